import { swedishDay } from '../../protocol/swedish-time';
import { dayReader } from '../statement';
import { need, one, type Part } from './xml';

/** Decimals past the second must be zeros, or the amount is no whole number of öre. */
export function sizeOf(text = ''): number | undefined {
  const [, whole, fraction = ''] =
    /^\+?(?=\.?\d)0*(\d{0,13})(?:\.(\d{0,2})0*)?$/.exec(text.slice(0, 41)) ?? [];
  return whole === undefined || text.length > 40 ? undefined : Number(whole + fraction.padEnd(2, '0'));
}

export function signOf(part: Part): number | undefined {
  const mark = one(part, 'CdtDbtInd');
  return mark === 'CRDT' ? 1 : mark === 'DBIT' ? -1 : undefined;
}

export function moneyOf(part: Part) {
  const size = need(sizeOf(one(part, 'Amt')), part, 'an Amt such as 1550.00');
  const currency = need(/^[A-Z]{3}$/.exec(one(part, 'Amt@Ccy') ?? '')?.[0], part, 'a Ccy such as SEK');
  const sign = need(signOf(part), part, 'a CdtDbtInd of CRDT or DBIT');
  return { amountMinor: size && sign * size, currency };
}

const readDate = dayReader();

/** The Swedish day of a date, or of a time with or without a zone. */
export function dayOf(text = ''): string | undefined {
  const day = readDate(text.slice(0, 10));
  if (day === undefined || !/^.{10}T.{8,20}(Z|[+-]\d\d:\d\d)$/.test(text)) return day;
  return Number.isNaN(Date.parse(text)) ? undefined : swedishDay(Date.parse(text));
}
