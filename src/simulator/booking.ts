// How the simulated bank puts its ledger on an account. No real row has been seen, so it can do so in several ways.
import { readDay } from '../protocol/swedish-time';
import type { SimulatedPayment } from './ledger';
import type { Setup } from './options';

export const BOOKINGS = ['rows', 'batches', 'lumps'] as const;
export type Booking = (typeof BOOKINGS)[number];

export interface Transaction {
  /** The booking day. */
  day: string;
  minor: number;
  name?: string;
  message?: string;
  reference?: string;
  /** It was made on this earlier day, and is pending until it is booked. */
  made?: string;
  /** What a batch consists of. */
  parts?: Transaction[];
}

export const total = (transactions: Transaction[]) => transactions.reduce((sum, { minor }) => sum + minor, 0);

/** Each is booked on the day that its bank id begins with. */
export function transactionsOf(
  payments: SimulatedPayment[],
  { accountCurrency, rate }: Pick<Setup, 'accountCurrency' | 'rate'>,
  today: string,
): Transaction[] {
  return payments
    .flatMap(({ amountMinor, bankId, repayments, currency, reference }) => {
      const factor = currency === accountCurrency ? 1 : currency === 'EUR' ? rate : 1 / rate;
      const booked = (minor: number) => Math.round(minor * factor);
      return [
        { bankId, reference, minor: booked(amountMinor) },
        ...repayments.map((each) => ({ bankId: each.bankId, reference, minor: -booked(each.amountMinor) })),
      ];
    })
    .sort((a, b) => (a.bankId < b.bankId ? -1 : 1))
    .map(({ bankId, ...rest }) => ({ ...rest, day: readDay(bankId.slice(0, 10)) ?? today }));
}

/** Makes one entry of each day's deposits, and one of its withdrawals. A batch keeps its parts, and a lump does not. */
export function book(transactions: Transaction[], booking: Booking): Transaction[] {
  if (booking === 'rows') return transactions;
  const groups = new Map<string, Transaction[]>();
  for (const each of transactions) {
    const key = `${each.day} ${each.minor < 0}`;
    const parts = groups.get(key) ?? [];
    parts.push(each);
    groups.set(key, parts);
  }
  return [...groups.values()].map((parts) => {
    const { day, made } = parts[0] as Transaction;
    return { day, made, minor: total(parts), name: 'E-BETALNINGAR', ...(booking === 'batches' && { parts }) };
  });
}
