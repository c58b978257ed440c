import { must, z } from './validate';

const HOUR_MS = 3_600_000;
let format: Intl.DateTimeFormat | undefined;

/** `YYYY-MM-DD HH:MM:SS` in Sweden, whatever the server's zone. */
export function swedishTime(time: number): string {
  format ??= new Intl.DateTimeFormat('sv-SE', {
    timeZone: 'Europe/Stockholm',
    dateStyle: 'short',
    timeStyle: 'medium',
  });
  return format.format(time);
}

/** The instant at which a `YYYY-MM-DD` day begins in Sweden: one or, in summer, two hours before it does in UTC. */
export function swedishMidnight(day: string): number {
  const summer = Date.parse(day) - 2 * HOUR_MS;
  return swedishTime(summer).startsWith(day) ? summer : summer + HOUR_MS;
}

export const daySchema = z.string(must('a date written YYYY-MM-DD')).trim().date();
