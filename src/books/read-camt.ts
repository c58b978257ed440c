import { swedishDay } from '../protocol/swedish-time';
import type { Source } from './read';
import {
  append,
  badStatement,
  compareDays,
  dayReader,
  MAX_ROW_LENGTH,
  MAX_ROWS,
  oldestFirst,
  periodOf,
  tidyTexts,
  tooManyRows,
  type Imbalance,
  type Period,
  type Statement,
  type StatementRow,
} from './statement';
import { faultAt, readParts, type Part, type PartReader } from './xml';

/** A free text is split over several `Ustrd`, in pieces of this length. */
const PIECE = 35;
const DETAIL_AMOUNTS = ['Amt', 'AmtDtls/TxAmt/Amt', 'AmtDtls/CntrValAmt/Amt', 'AmtDtls/InstdAmt/Amt'];
const MESSAGES = [
  ['/Document/BkToCstmrStmt', 'Stmt'],
  ['/Document/BkToCstmrDbtCdtNtfctn', 'Ntfctn'],
];

interface Balance {
  date: string;
  amountMinor: number;
  currency: string;
}

/** One `Stmt` or `Ntfctn`. */
interface Report {
  period: Period;
  opening: Balance | undefined;
  closing: Balance | undefined;
}

/** One `TxDtls`: its amount in each currency that it is given in. */
interface Detail {
  sizes: [string | undefined, number | undefined][];
  sign: number | undefined;
  texts: string[];
}

const all = ({ values }: Part, ...paths: string[]) => paths.flatMap((path) => values.get(path) ?? []);
const one = (part: Part, ...paths: string[]) => all(part, ...paths)[0]?.trim();
const isTrue = (text: string | undefined) => text === 'true' || text === '1';

function need<T>(value: T | undefined, { line }: Part, what: string): T {
  if (value === undefined) throw faultAt(line, `begins an element without ${what}`);
  return value;
}

/** Decimals past the second must be zeros, or the amount is no whole number of öre. */
function sizeOf(text = ''): number | undefined {
  const [, whole, fraction = ''] =
    /^\+?(?=\.?\d)0*(\d{0,13})(?:\.(\d{0,2})0*)?$/.exec(text.slice(0, 41)) ?? [];
  return whole === undefined || text.length > 40 ? undefined : Number(whole + fraction.padEnd(2, '0'));
}

function signOf(part: Part): number | undefined {
  const mark = one(part, 'CdtDbtInd');
  return mark === 'CRDT' ? 1 : mark === 'DBIT' ? -1 : undefined;
}

function moneyOf(part: Part) {
  const size = need(sizeOf(one(part, 'Amt')), part, 'an Amt such as 1550.00');
  const currency = need(/^[A-Z]{3}$/.exec(one(part, 'Amt@Ccy') ?? '')?.[0], part, 'a Ccy such as SEK');
  const sign = need(signOf(part), part, 'a CdtDbtInd of CRDT or DBIT');
  return { amountMinor: size && sign * size, currency };
}

function detailOf(part: Part): Detail {
  const free = all(part, 'RmtInf/Ustrd').map((piece) => (piece.length === PIECE ? piece : `${piece}\0`));
  const others = all(part, 'RmtInf/Strd/CdtrRefInf/Ref', 'RmtInf/Strd/AddtlRmtInf', 'AddtlTxInf');
  return {
    sizes: DETAIL_AMOUNTS.map((path) => [one(part, `${path}@Ccy`), sizeOf(one(part, path))]),
    sign: signOf(part),
    texts: tidyTexts([...free.join('').split('\0'), ...others]),
  };
}

/** A batch's transactions, if each has an amount of its own in the entry's currency. */
function split(entry: StatementRow, details: Detail[]): StatementRow[] | undefined {
  const rows = details.flatMap(({ sizes, sign = entry.amountMinor < 0 ? -1 : 1, texts }) => {
    const size = sizes.find(([currency]) => currency === entry.currency)?.[1];
    return size === undefined ? [] : { ...entry, amountMinor: size && sign * size, texts };
  });
  return rows.length > 1 && rows.length === details.length ? rows : undefined;
}

const sumOf = (rows: StatementRow[]) => rows.reduce((sum, { amountMinor }) => sum + amountMinor, 0);

function imbalanceOf(
  before: Balance | undefined,
  rows: StatementRow[],
  after: Balance | undefined,
): Imbalance[] {
  if (!before || !after) return [];
  const { currency } = before;
  const period = periodOf([before, ...rows, after].map(({ date }) => date)) as Period;
  if ([...rows, after].some((each) => each.currency !== currency)) return [{ ...period, currency }];
  const differenceMinor = after.amountMinor - before.amountMinor - sumOf(rows);
  return differenceMinor === 0 ? [] : [{ ...period, currency, differenceMinor }];
}

/** Each of an account's statements must open where the one before it closed. */
function gapsBetween(reports: Report[]): Imbalance[] {
  const sorted = reports.toSorted((a, b) => compareDays(a.period.to, b.period.to));
  return sorted.flatMap(({ opening }, index) => imbalanceOf(sorted[index - 1]?.closing, [], opening));
}

const spanOf = (reports: Report[]) => periodOf(reports.flatMap(({ period }) => [period.from, period.to]));

export async function readCamt(source: Source): Promise<Statement> {
  const readDate = dayReader();
  const rows: StatementRow[] = [];
  const imbalances: Imbalance[] = [];
  const accounts = new Map<string, Report[]>();
  let details: Detail[] = [];
  let balances = new Map<string | undefined, Balance>();
  let [reports, reported, unbooked, partial] = [0, 0, 0, false];

  function dayOf(text = ''): string | undefined {
    const day = readDate(text.slice(0, 10));
    if (day === undefined || !/^.{10}T.{8,20}(Z|[+-]\d\d:\d\d)$/.test(text)) return day;
    return Number.isNaN(Date.parse(text)) ? undefined : swedishDay(Date.parse(text));
  }

  function takeBalance(part: Part): void {
    const type = one(part, 'Tp/CdOrPrtry/Cd');
    if (type !== 'OPBD' && type !== 'PRCD' && type !== 'CLBD') return;
    const date = need(dayOf(one(part, 'Dt/Dt', 'Dt/DtTm')), part, 'a Dt written YYYY-MM-DD');
    balances.set(type, { date, ...moneyOf(part) });
  }

  function takeDetail(part: Part): void {
    if (rows.length + details.push(detailOf(part)) > MAX_ROWS) throw tooManyRows();
  }

  function rowsOf(part: Part): StatementRow[] {
    const date = need(dayOf(one(part, 'BookgDt/Dt', 'BookgDt/DtTm')), part, 'a BookgDt written YYYY-MM-DD');
    const entry: StatementRow = { date, ...moneyOf(part), texts: [] };
    if (isTrue(one(part, 'RvslInd'))) entry.reversal = true;
    const batch = split(entry, details);
    if (batch) {
      const differenceMinor = entry.amountMinor - sumOf(batch);
      if (differenceMinor === 0) return batch;
      imbalances.push({ from: date, to: date, currency: entry.currency, differenceMinor });
    }
    entry.texts = [
      ...new Set([...details.flatMap(({ texts }) => texts), ...tidyTexts(all(part, 'AddtlNtryInf'))]),
    ];
    if (entry.texts.join('').length <= MAX_ROW_LENGTH) return [entry];
    throw faultAt(part.line, `begins an entry of more than ${MAX_ROW_LENGTH} characters`);
  }

  function takeEntry(part: Part): void {
    const status = /^(BOOK|PDNG|INFO|FUTR)$/.exec(one(part, 'Sts/Cd', 'Sts') ?? '')?.[0];
    if (need(status, part, 'a Sts such as BOOK') !== 'BOOK') unbooked += 1;
    else for (const row of rowsOf(part)) rows.push(row);
    if (rows.length + unbooked > MAX_ROWS) throw tooManyRows();
    details = [];
  }

  function takePaging(part: Part): void {
    partial ||= Number(one(part, 'PgNb')) > 1 || !isTrue(one(part, 'LastPgInd'));
  }

  function takeReport(part: Part): void {
    if (++reports > MAX_ROWS) throw tooManyRows();
    const own = rows.slice(reported);
    const [opening, closing] = [balances.get('OPBD') ?? balances.get('PRCD'), balances.get('CLBD')];
    const ends = [
      opening?.date ?? dayOf(one(part, 'FrToDt/FrDtTm')),
      closing?.date ?? dayOf(one(part, 'FrToDt/ToDtTm')),
    ];
    const period = periodOf([...own.map(({ date }) => date), ...ends.filter((day) => day !== undefined)]);
    const account = all(part, 'Acct/Id/IBAN', 'Acct/Id/Othr/Id', 'Acct/Ccy').join();
    if (period) append(accounts, account, { period, opening, closing });
    imbalances.push(...imbalanceOf(opening, own, closing));
    [reported, balances] = [rows.length, new Map()];
  }

  const paging = { wanted: /^(PgNb|LastPgInd)$/, take: takePaging };
  const readers = new Map<string, PartReader>();
  for (const [message, name] of MESSAGES) {
    const report = `${message}/${name}`;
    readers
      .set(`${message}/GrpHdr/MsgPgntn`, paging)
      .set(`${report}/StmtPgntn`, paging)
      .set(report, {
        wanted: /^(FrToDt\/|Acct\/(Id\/|Ccy))/,
        take(part) {
          // A notification tells of some entries, and is silent about the rest.
          partial ||= name === 'Ntfctn';
          takeReport(part);
        },
      })
      .set(`${report}/Bal`, { wanted: /^(Tp\/|Amt|CdtDbtInd|Dt\/)/, take: takeBalance })
      .set(`${report}/Ntry`, {
        wanted: /^(Amt(@Ccy)?$|CdtDbtInd|RvslInd|Sts|BookgDt\/|AddtlNtryInf)/,
        take: takeEntry,
      })
      .set(`${report}/Ntry/NtryDtls/TxDtls`, {
        wanted: /^(Amt|CdtDbtInd|AddtlTxInf|RmtInf\/(Ustrd|Strd\/(CdtrRefInf\/Ref|AddtlRmtInf)))/,
        take: takeDetail,
      });
  }
  await readParts(source, (path) => readers.get(path));
  if (reports === 0)
    throw badStatement('The file is XML, but holds no camt.053 statement or camt.054 notification.');

  const lists = [...accounts.values()];
  // Nothing says which account is the shop's, so each must cover all of the period.
  partial ||= new Set(lists.map((list) => JSON.stringify(spanOf(list)))).size > 1;
  return {
    rows: oldestFirst(rows),
    period: spanOf(lists.flat()),
    partial,
    unbooked,
    imbalances: [...imbalances, ...lists.flatMap(gapsBetween)],
  };
}
