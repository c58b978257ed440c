import { pipeline } from 'node:stream/promises';
import { CsvError, parse } from 'csv-parse';
import {
  append,
  badStatement,
  MAX_ROW_LENGTH,
  MAX_ROWS,
  periodOf,
  tooManyRows,
  type PendingRow,
} from '../statement';
import { inTurns, turnTaker } from '../turns';
import { followBalances, type RowWithBalance } from './csv-balances';
import { fileDates } from './csv-dates';
import { AMOUNT, findHeader, nameOf, RowFault, type Header } from './csv-header';
import { readRow, type CsvRow } from './csv-row';
import type { Section } from './section';
import type { Source } from './source';

const LINE_BREAKS = ['\r\n', '\n', '\r'];

function* sectionOf(
  booked: CsvRow[],
  pending: PendingRow[],
  dayOf: Map<string, string>,
): Generator<void, Section> {
  const dateOf = (found: CsvRow | undefined) => dayOf.get(found?.date ?? '') ?? '';
  // The bank puts the newest row first, but a spreadsheet may have sorted them.
  const rising = dateOf(booked[0]) < dateOf(booked.at(-1));
  const byDay = new Map<string, RowWithBalance[]>();
  for (const found of rising ? booked : booked.reverse()) {
    const date = dateOf(found);
    append(byDay, date, { row: { date, ...found.row }, balanceMinor: found.balanceMinor });
    yield;
  }
  const dates = [...byDay.keys()].sort();
  const days = dates.map((date) => byDay.get(date) as RowWithBalance[]);
  const rows = days.flatMap((day) => day.map(({ row }) => row));
  return { format: 'csv', rows, pending, period: periodOf(dates), ...(yield* followBalances(days)) };
}

async function readRows(source: Source, header: Header, quoted: boolean): Promise<Section> {
  const dates = fileDates();
  const booked: CsvRow[] = [];
  const pending: PendingRow[] = [];
  let lastLine = header.line - 1;

  function take(cells: string[], line: number): void {
    if (line > 4 * MAX_ROWS || booked.length + pending.length > MAX_ROWS) throw tooManyRows();
    if (cells.every((cell) => cell.trim() === '') || AMOUNT.test(nameOf(cells[header.amount] ?? ''))) return;
    // Two stray quotation marks would make one text of all the rows between them.
    if (cells.some((cell) => /[\r\n]/.test(cell) && cell.split(header.separator).length >= header.count))
      throw new RowFault(line, 'has a quotation mark that is closed on a later row');
    const found = readRow(header, cells, line);
    if (found.date === undefined) return void pending.push(found.row);
    dates.meet(found.date, line);
    booked.push(found);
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
  return inTurns(sectionOf(booked, pending, dates.settle()), turnTaker());
}

const tooLong = (line: number) => new RowFault(line, `is longer than ${MAX_ROW_LENGTH} characters`);

/** The parser's own limit counts no separators, so a row of nothing else could fill the memory. */
async function* bounded(source: Source, lastLine: () => number): AsyncGenerator<string> {
  let length = 0;
  for await (const piece of source.pieces()) {
    length = /[\r\n]/.test(piece) ? 0 : length + piece.length;
    if (length > MAX_ROW_LENGTH) throw tooLong(lastLine() + 1);
    yield piece;
  }
}

/** A spreadsheet quotes its cells. The bank does not, and lets a payer's quotation marks through. */
async function readEitherWay(source: Source, header: Header): Promise<Section> {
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

export async function readCsv(source: Source): Promise<Section> {
  try {
    return await readEitherWay(source, findHeader(source.head));
  } catch (error) {
    throw error instanceof RowFault ? badStatement(error.message) : error;
  }
}
