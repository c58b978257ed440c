import { readAmount } from '../../protocol/money';
import type { PendingRow } from '../statement';
import { RowFault, type Header } from './csv-header';
import { tidyTexts } from './section';

/** What a spreadsheet saves of a number that is too long for its cell. */
const RUINED_NUMBER = /^(\d([.,]\d+)?E\+\d{1,3}|\d[.,]\d+E\d\d|#{5,})$/i;

export interface CsvRow {
  /** As it is written. Absent if the row is not yet booked. */
  date: string | undefined;
  row: PendingRow;
  balanceMinor: number | undefined;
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

export function readRow(header: Header, cells: string[], line: number): CsvRow {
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
  const date = /^(reserverat|reserved)$/i.test(cell(header.date)) ? undefined : cell(header.date);
  const currency = cell(header.currency).toUpperCase();
  const texts = tidyTexts(header.texts.map(cell));
  const isLeftOpen = (index: number) => date === undefined && cell(index) === '';
  const amountMinor = isLeftOpen(header.amount) ? 0 : money(header.amount, 'Belopp (Amount)');
  if (!/^[A-Z]{3}$/.test(currency) && !isLeftOpen(header.currency))
    fail('has no currency, such as SEK, under Valuta (Currency). The file may be cut off');
  if (texts.some((text) => RUINED_NUMBER.test(text))) {
    fail(
      "has a long number that a spreadsheet has rounded to the form 1,23457E+12 or hidden as #####. Its digits are lost: use the bank's own file",
    );
  }
  const balanceMinor =
    date === undefined || cell(header.balance) === '' ? undefined : money(header.balance, 'Saldo (Balance)');
  return { date, row: { amountMinor, currency, texts }, balanceMinor };
}
