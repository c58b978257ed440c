import {
  badStatement,
  MAX_ROWS,
  periodOf,
  sumOf,
  tooManyRows,
  type Imbalance,
  type Period,
} from '../statement';
import { detailsOf, rowsOf, WANTED, type Detail } from './camt-entry';
import { dayOf, moneyOf } from './camt-values';
import type { Balance, Section } from './section';
import type { Source } from './source';
import { all, isTrue, need, one, readParts, type Part, type PartReader } from './xml';

const MESSAGES = [
  ['/Document/BkToCstmrStmt', 'Stmt'],
  ['/Document/BkToCstmrDbtCdtNtfctn', 'Ntfctn'],
];

const emptySection = (): Section => ({
  format: 'camt',
  rows: [],
  pending: [],
  period: undefined,
  imbalances: [],
});

function imbalancesOf({ opening, rows, closing, period }: Section): Imbalance[] {
  if (!opening || !closing) return [];
  const days = { ...(period as Period), currency: opening.currency };
  if ([...rows, closing].some(({ currency }) => currency !== opening.currency)) return [days];
  const differenceMinor = closing.amountMinor - opening.amountMinor - sumOf(rows);
  return differenceMinor === 0 ? [] : [{ ...days, differenceMinor }];
}

/** Gives a section for each `Stmt` or `Ntfctn`. */
export async function readCamt(source: Source): Promise<Section[]> {
  const sections: Section[] = [];
  let section = emptySection();
  let balances = new Map<string, Balance>();
  let details: Detail[] = [];
  let documents: Part[] = [];
  let page: string | undefined;
  let count = 0;

  function takePaging(part: Part): void {
    if (Number(one(part, 'PgNb')) > 1 || !isTrue(one(part, 'LastPgInd'))) page = one(part, 'PgNb') ?? '';
  }

  function takeBalance(part: Part): void {
    const type = one(part, 'Tp/CdOrPrtry/Cd');
    if (type !== 'OPBD' && type !== 'PRCD' && type !== 'CLBD') return;
    const date = need(dayOf(one(part, 'Dt/Dt', 'Dt/DtTm')), part, 'a Dt written YYYY-MM-DD');
    balances.set(type, { date, ...moneyOf(part) });
  }

  function takeDocument(part: Part): void {
    if (documents.push(part) > MAX_ROWS) throw tooManyRows();
  }

  function takeDetail(part: Part): void {
    for (const detail of detailsOf(part, documents)) details.push(detail);
    if (count + details.length > MAX_ROWS) throw tooManyRows();
    documents = [];
  }

  function takeEntry(part: Part): void {
    const status = /^(BOOK|PDNG|INFO|FUTR)$/.exec(one(part, 'Sts/Cd', 'Sts') ?? '')?.[0];
    const { rows, differenceMinor } = rowsOf(part, details);
    details = [];
    if ((count += rows.length) > MAX_ROWS) throw tooManyRows();
    if (need(status, part, 'a Sts such as BOOK') !== 'BOOK')
      return rows.forEach((row) => section.pending.push(row));
    const date = need(dayOf(one(part, 'BookgDt/Dt', 'BookgDt/DtTm')), part, 'a BookgDt written YYYY-MM-DD');
    for (const row of rows) section.rows.push({ date, ...row });
    if (differenceMinor)
      section.imbalances.push({ from: date, to: date, currency: moneyOf(part).currency, differenceMinor });
  }

  function takeReport(part: Part, isNotification: boolean): void {
    const [opening, closing] = [balances.get('OPBD') ?? balances.get('PRCD'), balances.get('CLBD')];
    const ends = [
      opening?.date ?? dayOf(one(part, 'FrToDt/FrDtTm')),
      closing?.date ?? dayOf(one(part, 'FrToDt/ToDtTm')),
    ];
    const format = isNotification ? 'notification' : page === undefined ? 'camt' : 'page';
    const whole: Section = {
      ...section,
      format,
      account: all(part, 'Acct/Id/IBAN', 'Acct/Id/Othr/Id', 'Acct/Ccy').join(),
      part: format === 'camt' ? undefined : [...all(part, 'Id', 'CreDtTm'), page].join(),
      period: periodOf([...section.rows.map(({ date }) => date), ...ends.filter((day) => day !== undefined)]),
      opening,
      closing,
    };
    whole.imbalances.push(...imbalancesOf(whole));
    if (sections.push(whole) > MAX_ROWS) throw tooManyRows();
    [section, balances] = [emptySection(), new Map()];
  }

  const paging = { wanted: /^(PgNb|LastPgInd)$/, take: takePaging };
  const readers = new Map<string, PartReader>();
  for (const [message, name] of MESSAGES) {
    const report = `${message}/${name}`;
    const detail = `${report}/Ntry/NtryDtls/TxDtls`;
    readers
      .set(`${message}/GrpHdr/MsgPgntn`, paging)
      .set(`${report}/StmtPgntn`, paging)
      .set(report, {
        wanted: /^(Id$|CreDtTm$|FrToDt\/|Acct\/(Id\/|Ccy))/,
        take: (part) => takeReport(part, name === 'Ntfctn'),
      })
      .set(`${report}/Bal`, { wanted: /^(Tp\/|Amt|CdtDbtInd|Dt\/)/, take: takeBalance })
      .set(`${report}/Ntry`, { wanted: WANTED.entry, take: takeEntry })
      .set(detail, { wanted: WANTED.detail, take: takeDetail })
      .set(`${detail}/RmtInf/Strd`, { wanted: WANTED.document, take: takeDocument });
  }
  await readParts(source, (path) => readers.get(path));
  if (sections.length > 0) return sections;
  throw badStatement('The file is XML, but holds no camt.053 statement or camt.054 notification.');
}
