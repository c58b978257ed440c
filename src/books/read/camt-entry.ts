// From one `Ntry` to rows: where a reference can stand, and how a batch is split.
import { MAX_ROW_LENGTH, sumOf, type PendingRow } from '../statement';
import { moneyOf, signOf, sizeOf } from './camt-values';
import { tidyTexts } from './section';
import { all, faultAt, isTrue, one, type Part } from './xml';

/** A free text is split over several `Ustrd`, in pieces of this length. */
const PIECE = 35;
const AMOUNTS = ['Amt', 'AmtDtls/TxAmt/Amt', 'AmtDtls/CntrValAmt/Amt', 'AmtDtls/InstdAmt/Amt'];
const REMITTED = 'RfrdDocAmt/RmtdAmt';
const CHARGES = ['Chrgs/Amt', 'Chrgs/Rcrd/Amt'];
const DOCUMENT_TEXTS = ['CdtrRefInf/Ref', 'RfrdDocInf/Nb', 'AddtlRmtInf'];
const DETAIL_TEXTS = ['AddtlTxInf', 'RtrInf/AddtlInf'];
/** The sender chose these, so they may be the reference, if nothing else is given as one. */
const SENDERS_IDS = ['Refs/EndToEndId', 'Refs/InstrId', 'Refs/Prtry/Ref', 'RltdRmtInf/RmtId'];
/** These are mostly serial numbers, so only a long number in them can be told from chance. */
const DETAIL_IDS = [
  ...SENDERS_IDS,
  'Refs/TxId',
  'Refs/PmtInfId',
  'Refs/MsgId',
  'Refs/AcctSvcrRef',
  'Refs/ClrSysRef',
  'Purp/Prtry',
];
const ENTRY_IDS = ['NtryRef', 'AcctSvcrRef'];
const [PAYEE, PAYER] = ['Cdtr', 'Dbtr'].map((party) => [
  `RltdPties/${party}/Nm`,
  `RltdPties/${party}/Pty/Nm`,
]) as [string[], string[]];

const only = (...paths: string[]) => new RegExp(`^(${paths.join('|')})(@Ccy)?$`);

export const WANTED = {
  entry: only(
    'Amt',
    'CdtDbtInd',
    'RvslInd',
    'Sts(/Cd)?',
    'BookgDt/\\w+',
    'AddtlNtryInf',
    'NtryDtls/Btch/NbOfTxs',
    ...CHARGES,
    ...ENTRY_IDS,
  ),
  detail: only(
    'CdtDbtInd',
    'RmtInf/Ustrd',
    ...AMOUNTS,
    ...CHARGES,
    ...DETAIL_TEXTS,
    ...DETAIL_IDS,
    ...PAYEE,
    ...PAYER,
  ),
  document: only(REMITTED, ...DOCUMENT_TEXTS),
};

type Size = [currency: string | undefined, size: number | undefined];

/** One transaction within an entry. */
export interface Detail {
  /** Its amount, in each of the ways that it can be given. */
  sizes: Size[];
  sign: number | undefined;
  charges: number;
  texts: string[];
  payee: string[];
  payer: string[];
}

const sizeAt = (part: Part, path: string): Size => [one(part, `${path}@Ccy`), sizeOf(one(part, path))];
const chargesOf = (part: Part) =>
  all(part, ...CHARGES).reduce((sum, text) => sum + (sizeOf(text.trim()) ?? 0), 0);
const longNumbers = (part: Part, paths: string[]) =>
  all(part, ...paths)
    .join(' ')
    .match(/\b0*[1-9]\d{8,24}\b/g) ?? [];

/** A `TxDtls` with its `Strd` documents. If each of several has an amount, each is a transaction. */
export function detailsOf(part: Part, documents: Part[]): Detail[] {
  const pieces = all(part, 'RmtInf/Ustrd').map((piece) => (piece.length === PIECE ? piece : `${piece}\0`));
  const free = pieces.join('').split('\0');
  function detail(own: Part[], sizes: Size[], charges: number): Detail {
    const given = [...free, ...own.flatMap((document) => all(document, ...DOCUMENT_TEXTS))];
    const ids = /\d/.test(given.join())
      ? []
      : all(part, ...SENDERS_IDS).filter((id) => /^\d+$/.test(id.trim()));
    return {
      sizes,
      sign: signOf(part),
      charges,
      texts: tidyTexts([...given, ...all(part, ...DETAIL_TEXTS), ...ids, ...longNumbers(part, DETAIL_IDS)]),
      payee: tidyTexts(all(part, ...PAYEE)),
      payer: tidyTexts(all(part, ...PAYER)),
    };
  }

  const remitted = documents.map((document) => sizeAt(document, REMITTED));
  if (remitted.length > 1 && remitted.every(([, size]) => size !== undefined))
    return documents.map((document, at) =>
      detail([document], [remitted[at] as Size], at === 0 ? chargesOf(part) : 0),
    );
  const sizes = [
    ...AMOUNTS.map((path) => sizeAt(part, path)),
    ...remitted.filter(([, size]) => size !== undefined),
  ];
  return [detail(documents, sizes, chargesOf(part))];
}

const textsOf = ({ texts, payee, payer }: Detail, sign: number) => [...texts, ...(sign < 0 ? payee : payer)];

/** The ways to give each detail an amount in the entry's currency: by the first that it states, or by the last. */
function readingsOf(entry: PendingRow, details: Detail[]): PendingRow[][] {
  const readings = [0, -1].map((end) =>
    details.flatMap((detail) => {
      const sign = detail.sign ?? (entry.amountMinor < 0 ? -1 : 1);
      const size = detail.sizes.filter(([currency]) => currency === entry.currency).at(end)?.[1];
      return size === undefined
        ? []
        : { ...entry, amountMinor: size && sign * size, texts: textsOf(detail, sign) };
    }),
  );
  return readings.filter((rows) => rows.length > 0 && rows.length === details.length);
}

/** The entry's transactions. If their amounts do not add up to it, it is one row, and the difference is given. */
export function rowsOf(part: Part, details: Detail[]): { rows: PendingRow[]; differenceMinor?: number } {
  const entry: PendingRow = { ...moneyOf(part), texts: [] };
  if (isTrue(one(part, 'RvslInd'))) entry.reversal = true;
  const own = tidyTexts([...all(part, 'AddtlNtryInf'), ...longNumbers(part, ENTRY_IDS)]);
  entry.texts = [...new Set([...details.flatMap((detail) => textsOf(detail, entry.amountMinor)), ...own])];

  const readings = readingsOf(entry, details);
  const restOf = (rows: PendingRow[]) => entry.amountMinor - sumOf(rows);
  const [onEntry, onDetails] = [chargesOf(part), details.reduce((sum, { charges }) => sum + charges, 0)];
  const charges = [onEntry, onDetails, onEntry + onDetails].filter(Boolean);
  const gross = readings.find((rows) => charges.includes(Math.abs(restOf(rows))));
  const several = details.length > 1 || Number(one(part, 'NtryDtls/Btch/NbOfTxs')) > 1;
  const split = gross ?? readings.find((rows) => restOf(rows) === 0);
  if (split && split.length > 1) return { rows: withCharges(split) };
  if (entry.texts.join('').length > MAX_ROW_LENGTH)
    throw faultAt(part.line, `begins an entry of more than ${MAX_ROW_LENGTH} characters`);
  if (gross) return { rows: withCharges([{ ...entry, amountMinor: sumOf(gross) }]) };
  if (!several) return { rows: [entry] };
  const differenceMinor = details.length > 1 && readings[0] ? restOf(readings[0]) : undefined;
  return { rows: [{ ...entry, lump: true }], differenceMinor };

  /** The charges get a row of their own, so that the balances still add up. */
  function withCharges(rows: PendingRow[]): PendingRow[] {
    const amountMinor = restOf(rows);
    return amountMinor === 0 ? rows : [...rows, { amountMinor, currency: entry.currency, texts: ['Chrgs'] }];
  }
}
