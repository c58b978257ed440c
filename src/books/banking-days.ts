import { addDays } from '../protocol/swedish-time';

const CLOSED_DATES = ['01-01', '01-06', '05-01', '06-06', '12-24', '12-25', '12-26', '12-31'];
/** Good Friday, Easter Monday and Ascension Day. */
const CLOSED_FROM_EASTER = [-2, 1, 39];

const weekdayOf = (day: string) => new Date(day).getUTCDay();

/** The first Sunday after the church's full moon. This short form of the rule holds from 1900 to 2199. */
function easterOf(year: number): string {
  const age = (19 * (year % 19) + 24) % 30;
  const fullMoon = addDays(`${year}-03-21`, age >= 28 ? age - 1 : age);
  return addDays(fullMoon, 7 - weekdayOf(fullMoon));
}

export function isBankingDay(day: string): boolean {
  const [weekday, date] = [weekdayOf(day), day.slice(5)];
  const midsummerEve = weekday === 5 && date >= '06-19' && date <= '06-25';
  if (weekday === 0 || weekday === 6 || midsummerEve || CLOSED_DATES.includes(date)) return false;
  const easter = easterOf(Number(day.slice(0, 4)));
  return CLOSED_FROM_EASTER.every((distance) => addDays(easter, distance) !== day);
}

/** The day on which `count` Swedish banking days have passed since `day`. */
export function addBankingDays(day: string, count: number): string {
  if (count === 0) return day;
  const next = addDays(day, 1);
  return addBankingDays(next, isBankingDay(next) ? count - 1 : count);
}
