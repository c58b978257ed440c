import { appendFileSync, existsSync, mkdirSync, readFileSync } from 'node:fs';
import { dirname } from 'node:path';
import { NordeaError } from '../protocol/errors';

/** Money that the simulated bank has moved. */
export interface SimulatedPayment {
  merchantId: string;
  stamp: string;
  amountMinor: number;
  currency: string;
  reference: string;
  bankId: string;
  repayments: { amountMinor: number; bankId: string }[];
}

function readLines(file: string): SimulatedPayment[] {
  const lines = readFileSync(file, 'utf8').split('\n');
  // Each entry begins a line of its own, so one that a crash cut short spoils no other.
  return lines.flatMap((line) => {
    try {
      const entry = line.trim() === '' ? [] : [JSON.parse(line.trim()) as SimulatedPayment];
      if (entry.every(({ repayments }) => Array.isArray(repayments))) return entry;
    } catch {
      if (line.startsWith('{')) return [];
    }
    throw new NordeaError('ERR_NORDEA_OPTIONS', `${file} is not a simulator's ledger. Choose another file.`);
  });
}

/** The file has a line of JSON for each change: the whole payment, so that its last line counts. */
export function openLedger(file: string | undefined) {
  const payments = new Map<string, SimulatedPayment>();
  const keep = (payment: SimulatedPayment) => payments.set(`${payment.merchantId}&${payment.stamp}`, payment);
  if (file !== undefined) mkdirSync(dirname(file), { recursive: true });
  const earlier = file !== undefined && existsSync(file) ? readLines(file) : [];
  earlier.forEach(keep);
  let transactions = earlier.length;

  return {
    find: (merchantId: string, stamp: string) => payments.get(`${merchantId}&${stamp}`),
    all: () => structuredClone([...payments.values()]),
    nextNumber: () => ++transactions,
    save(payment: SimulatedPayment): void {
      if (file !== undefined) appendFileSync(file, `\n${JSON.stringify(payment)}`);
      keep(payment);
    },
  };
}
