import { pipeline } from 'node:stream/promises';
import { CsvError, parse } from 'csv-parse';
import { readAmount } from '../protocol/money';
import { imbalancesOfDays, type RowWithBalance } from './balances';
import type { Source } from './read';
import {
  badStatement,
  dayReader,
  MAX_ROW_LENGTH,
  MAX_ROWS,
  oldestFirst,
  periodOf,
  tidyTexts,
  tooManyRows,
  type Statement,
} from './statement';

const LINE_BREAKS = ['\r\n', '\n', '\r'];
const SEPARATORS = [';', ',', '\t', '|'];
/** `Avsändare` and `Mottagare` are account numbers, and `Typ` calls deposits refunds. */
const TEXT_COLUMNS = ['namn', 'rubrik', 'ytterligare detaljer', 'meddelande', 'egna anteckningar'];
const RUINED_NUMBER = /^\d([.,]\d+)?E\+\d\d$/i;

class RowFault extends Error {
  constructor(
    readonly line: number,
    cause: string,
  ) {
    super(`Row ${line} ${cause}.`);
  }
}

const nameOf = (cell: string) =>
  cell
    .normalize()
    .replace(/["\s]+/g, ' ')
    .trim()
    .toLowerCase();

function columnsOf(cells: string[]) {
  const names = cells.map(nameOf);
  // The ö comes in many shapes from a file that has been through several programs.
  const booked = names.findIndex((name) => /^bokf.{1,4}ringsdag$/.test(name));
  return {
    date: booked === -1 ? names.indexOf('datum') : booked,
    amount: names.indexOf('belopp'),
    currency: names.indexOf('valuta'),
    balance: names.indexOf('saldo'),
    texts: TEXT_COLUMNS.map((name) => names.indexOf(name)).filter((index) => index !== -1),
    count: names.findLastIndex(Boolean) + 1,
  };
}

type Header = ReturnType<typeof columnsOf> & { line: number; separator: string };

/** What stands above the header is a title, unless it looks like a transaction. */
function findHeader(head: string): Header {
  const lines = head.split(/\r\n|\n|\r/);
  for (const [index, text] of lines.entries()) {
    for (const separator of SEPARATORS) {
      const columns = columnsOf(text.split(separator));
      if (columns.date === -1 || columns.amount === -1) continue;
      const line = index + 1;
      if (columns.currency === -1) throw new RowFault(line, 'is a header without the column Valuta');
      if (columns.texts.length === 0) throw new RowFault(line, 'is a header without Meddelande or Rubrik');
      const stray = lines.slice(0, index).findIndex((above) => {
        const cells = above.split(separator).map(nameOf);
        return /^\d/.test(cells[columns.date] ?? '') && /\d/.test(cells[columns.amount] ?? '');
      });
      if (stray !== -1) throw new RowFault(stray + 1, 'is a transaction above the header');
      return { ...columns, line, separator };
    }
  }
  throw badStatement(
    "The file is neither camt nor Nordea's CSV: it does not begin with a header that has Bokföringsdag (or Datum) and Belopp.",
  );
}

/** As the bank writes it, or as a spreadsheet shows it: `-1550,00`, `−1 550,00 kr`, `(1,550.00)` or `1550-`. */
function readSigned(cell: string): number | undefined {
  if (cell.length > 40) return undefined;
  const text = cell
    .replace(/kr\.?|sek|eur|€/i, '')
    .replace(/[\u2212\u2013]/, '-')
    .trim();
  const negative = /^-(.+)$|^(.+)-$|^\((.+)\)$/.exec(text)?.slice(1).join('');
  const digits = (negative ?? text.replace(/^\+/, '')).trim();
  const size = readAmount(/^\d{1,3}(,\d{3})+\.\d\d?$/.test(digits) ? digits.replaceAll(',', '') : digits);
  return size && negative ? -size : size;
}

function rowReader(header: Header) {
  const readDate = dayReader();
  return (cells: string[], line: number): RowWithBalance | 'unbooked' => {
    const fail = (cause: string): never => {
      throw new RowFault(line, cause);
    };
    const cell = (index: number) => cells[index]?.trim() ?? '';
    const money = (index: number, name: string) =>
      readSigned(cell(index)) ?? fail(`has no amount with one reading under ${name}. Write it as -1550,00`);

    if (cells.length < header.count)
      fail(`has ${cells.length} of the header's ${header.count} columns. The file may be cut off`);
    if (cells.slice(header.count).some((extra) => extra.trim()))
      fail("has more columns than the header. One of its texts may hold the file's separator");
    if (/^reserverat$/i.test(cell(header.date))) return 'unbooked';
    const date = readDate(cell(header.date)) ?? fail('has no date with one reading. Write it as YYYY-MM-DD');
    const amountMinor = money(header.amount, 'Belopp');
    const currency = cell(header.currency).toUpperCase();
    if (!/^[A-Z]{3}$/.test(currency))
      fail('has no currency, such as SEK, under Valuta. The file may be cut off');
    const texts = tidyTexts(header.texts.map(cell));
    if (texts.some((text) => RUINED_NUMBER.test(text))) {
      fail(
        "has a long number that a spreadsheet has rounded to the form 1,23457E+12. Its digits are lost: use the bank's own file",
      );
    }
    const balanceMinor = cell(header.balance) === '' ? undefined : money(header.balance, 'Saldo');
    return { date, row: { date, amountMinor, currency, texts }, balanceMinor };
  };
}

async function readRows(source: Source, header: Header, quoted: boolean): Promise<Statement> {
  const readRow = rowReader(header);
  const found: RowWithBalance[] = [];
  let unbooked = 0;
  let lastLine = header.line - 1;

  function take(cells: string[], line: number): void {
    if (line > 4 * MAX_ROWS || found.length + unbooked > MAX_ROWS) throw tooManyRows();
    if (cells.every((cell) => cell.trim() === '') || nameOf(cells[header.amount] ?? '') === 'belopp') return;
    // Two stray quotation marks would make one text of all the rows between them.
    if (cells.some((cell) => /[\r\n]/.test(cell) && cell.split(header.separator).length >= header.count))
      throw new RowFault(line, 'has a quotation mark that is closed on a later row');
    const row = readRow(cells, line);
    if (row === 'unbooked') unbooked += 1;
    else found.push(row);
  }

  const parser = parse({
    delimiter: header.separator,
    record_delimiter: LINE_BREAKS,
    quote: quoted,
    trim: quoted,
    from_line: header.line,
    relax_column_count: true,
    max_record_size: MAX_ROW_LENGTH,
    on_record(cells, { lines }) {
      take(cells, lastLine + 1);
      lastLine = lines;
      return null;
    },
  });
  await pipeline(
    bounded(source, () => lastLine),
    parser.resume(),
  ).catch((error: unknown) => {
    // The parser's own messages quote the row.
    if (!(error instanceof CsvError)) throw error;
    throw error.code === 'CSV_MAX_RECORD_SIZE'
      ? tooLong(lastLine + 1)
      : new RowFault(
          lastLine + 1,
          'has a quotation mark that is out of place or never closed. The file may be cut off',
        );
  });
  if (found.length + unbooked > MAX_ROWS) throw tooManyRows();

  // The bank puts the newest row first, but a spreadsheet may have sorted them.
  const rising = (found[0]?.date ?? '') < (found.at(-1)?.date ?? '');
  const sorted = oldestFirst(rising ? found : found.reverse());
  return {
    rows: sorted.map(({ row }) => row),
    period: periodOf(sorted.map(({ date }) => date)),
    partial: false,
    unbooked,
    imbalances: imbalancesOfDays(sorted),
  };
}

const tooLong = (line: number) => new RowFault(line, `is longer than ${MAX_ROW_LENGTH} characters`);

/** The parser's own limit counts no separators, so a row of nothing else could fill the memory. */
async function* bounded(source: Source, lastLine: () => number): AsyncGenerator<string> {
  let length = 0;
  for await (const piece of source()) {
    length = /[\r\n]/.test(piece) ? 0 : length + piece.length;
    if (length > MAX_ROW_LENGTH) throw tooLong(lastLine() + 1);
    yield piece;
  }
}

/** A spreadsheet quotes its cells. The bank does not, and lets a payer's quotation marks through. */
async function readEitherWay(source: Source, header: Header): Promise<Statement> {
  const faults: RowFault[] = [];
  for (const quoted of [true, false]) {
    try {
      return await readRows(source, header, quoted);
    } catch (error) {
      if (!(error instanceof RowFault)) throw error;
      faults.push(error);
    }
  }
  // The way that came further is the one that the file was written in.
  throw faults.reduce((first, second) => (second.line > first.line ? second : first));
}

export async function readCsv(source: Source, head: string): Promise<Statement> {
  try {
    return await readEitherWay(source, findHeader(head));
  } catch (error) {
    throw error instanceof RowFault ? badStatement(error.message) : error;
  }
}
