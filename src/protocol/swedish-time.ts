import { textThat } from './validate';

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

/** The Swedish day, `YYYY-MM-DD`, of an instant. */
export function swedishDay(time: number): string {
  return swedishTime(time).slice(0, 10);
}

export function addDays(day: string, days: number): string {
  return new Date(Date.parse(day) + days * 24 * HOUR_MS).toISOString().slice(0, 10);
}

const MONTHS = (
  'jan(uar[iy])? feb(ruar[iy])? mar(s|ch)? apr(il)? ma[jy] jun[ie]? jul[iy]? aug(usti?)? sep(t|tember)? ' +
  'o[kc]t(ober)? nov(ember)? dec(ember)?'
)
  .split(' ')
  .map((name) => new RegExp(`^${name}$`));

/** Each way to take the words for a year, a month and a day. */
function readings(words: string[]): (string | undefined)[][] {
  const [first = '', second = '', third] = words;
  if (words.length === 1) return [/^(\d{4})(\d\d)(\d\d)$/.exec(first)?.slice(1) ?? []];
  if (words.length !== 3) return [];
  if (first.length === 4 && /^\d+$/.test(first)) return [words];
  return [
    [third, second, first],
    [third, first, second],
  ];
}

/**
 * A day in any spelling that has one reading, as `YYYY-MM-DD`: `2030/1/31`, `20300131`, `31.01.2030` or
 * `31 januari 2030`, but not `01/02/2030`. The year has four digits, and a time of day can only be midnight.
 */
export function readDay(text: string): string | undefined {
  if (text.length > 40) return undefined;
  const date = text
    .trim()
    .toLowerCase()
    .replace(/[t ]00[:.]00([:.]00)?$/, '');
  const days = readings(date.split(/[\s,./\u2010-\u2013-]+/)).flatMap(([year = '', month = '', day = '']) => {
    const number = String(MONTHS.findIndex((name) => name.test(month)) + 1 || month);
    const iso = `${year}-${number.padStart(2, '0')}-${day.padStart(2, '0')}`;
    return /^\d{4}-\d\d-\d\d$/.test(iso) && Date.parse(iso) >= 0 && addDays(iso, 0) === iso ? iso : [];
  });
  return new Set(days).size === 1 ? days[0] : undefined;
}

const DAY_RULE = 'a date written YYYY-MM-DD, or in another way that has one reading';

export const daySchema = textThat(DAY_RULE, (text) => readDay(text) !== undefined).transform(
  (text) => readDay(text) as string,
);
