import { badStatement } from '../statement';

const SEPARATORS = [';', ',', '\t', '|'];
export const AMOUNT = /^(belopp|amount)$/;
/**
 * `Avsändare` and `Mottagare` are account numbers, `Egna anteckningar` is what the shop's staff have typed, and `Typ`
 * calls deposits refunds.
 */
const TEXT_COLUMNS = [
  /^(namn|name)$/,
  /^(rubrik|title)$/,
  /^(ytterligare detaljer|additional details)$/,
  /^(meddelande|message)$/,
  /^(referensnummer|reference number)$/,
];

export class RowFault extends Error {
  constructor(
    readonly line: number,
    cause: string,
  ) {
    super(`Row ${line} ${cause}.`);
  }
}

export const nameOf = (cell: string) =>
  cell
    .normalize()
    .replace(/["\s]+/g, ' ')
    .trim()
    .toLowerCase();

function columnsOf(cells: string[]) {
  const names = cells.map(nameOf);
  const find = (name: RegExp) => names.findIndex((each) => name.test(each));
  // The ö comes in many shapes from a file that has been through several programs.
  const booked = find(/^(bokf.{1,4}ringsdag|booking date)$/);
  return {
    date: booked === -1 ? find(/^(datum|date)$/) : booked,
    amount: find(AMOUNT),
    currency: find(/^(valuta|currency)$/),
    balance: find(/^(saldo|balance)$/),
    texts: TEXT_COLUMNS.map(find).filter((index) => index !== -1),
    count: names.findLastIndex(Boolean) + 1,
  };
}

export type Header = ReturnType<typeof columnsOf> & { line: number; separator: string };

/** What stands above the header is a title, unless it looks like a transaction. */
export function findHeader(head: string): Header {
  const lines = head.split(/\r\n|\n|\r/);
  for (const [index, text] of lines.entries()) {
    for (const separator of SEPARATORS) {
      const columns = columnsOf(text.split(separator));
      if (columns.date === -1 || columns.amount === -1) continue;
      const line = index + 1;
      if (columns.currency === -1)
        throw new RowFault(line, 'is a header without the column Valuta or Currency');
      if (columns.texts.length === 0)
        throw new RowFault(line, 'is a header without Meddelande, Rubrik, Message or Title');
      const stray = lines.slice(0, index).findIndex((above) => {
        const cells = above.split(separator).map(nameOf);
        return /^\d/.test(cells[columns.date] ?? '') && /\d/.test(cells[columns.amount] ?? '');
      });
      if (stray !== -1) throw new RowFault(stray + 1, 'is a transaction above the header');
      return { ...columns, line, separator };
    }
  }
  throw badStatement(
    "The file is neither camt nor Nordea's CSV: it does not begin with a header that has Bokföringsdag and Belopp, or Booking date and Amount.",
  );
}
