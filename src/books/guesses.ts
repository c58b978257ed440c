// Which day of checkout to try next, for deposits that the store lacks. No I/O.
import { addDays } from '../protocol/swedish-time';
import { isBankingDay } from './banking-days';

/** A form can be paid weeks after checkout. */
export const DAYS_BACK = 42;
/** How many answers it takes to outweigh what was expected. */
const WEIGHT = 4;

interface Tally {
  tries: number;
  hits: number;
}

/** The deposits that were booked on one day, with one day of checkout. */
interface Pile extends Tally {
  day: string;
  references: string[];
  next: number;
  /** Shared by the piles whose two days are equally many banking days apart. */
  delay: Tally & { expected: number };
}

export interface Guess {
  reference: string;
  day: string;
  /** `failed` counts for nothing. */
  answer(answer: 'yes' | 'no' | 'failed'): void;
}

const rateOf = ({ tries, hits }: Tally, expected: number) => (hits + WEIGHT * expected) / (tries + WEIGHT);

/** The days on which a deposit's checkout may have been, each with how many banking days before it that is. */
function checkoutDays(booked: string): [day: string, delay: number][] {
  let banking = 0;
  return Array.from({ length: DAYS_BACK + 1 }, (_, back) => {
    const [day, delay] = [addDays(booked, -back), back && Math.max(banking, 1)];
    if (isBankingDay(day)) banking += 1;
    return [day, delay];
  });
}

/**
 * The booking day is likeliest, and then each day back, unless the `known` deposits show that the bank books later.
 * Lost payments come from the same few days. So each YES draws the questions to its day and its delay, and other
 * people's numbers, which get none, fall behind.
 */
export function* guesserFor(
  byBookingDay: Map<string, string[]>,
  known: { checkout: string; booked: string }[],
) {
  const seen: (number | undefined)[] = [];
  for (const { checkout, booked } of known)
    yield void seen.push(checkoutDays(booked).find(([day]) => day === checkout)?.[1]);
  const expectedOf = (delay: number) =>
    Math.max((delay + 1) ** -3, seen.filter((each) => each === delay).length / (seen.length || 1));

  const delays: Pile['delay'][] = [];
  let piles: Pile[] = [];
  for (const [booked, references] of byBookingDay) {
    for (const [day, steps] of checkoutDays(booked)) {
      const delay = (delays[steps] ??= { tries: 0, hits: 0, expected: expectedOf(steps) });
      piles.push({ day, references, next: 0, tries: 0, hits: 0, delay });
      yield;
    }
  }
  const [found, busy] = [new Set<string>(), new Set<string>()];

  /** Nothing, if all that is left waits for an answer. */
  return function next(): Guess | undefined {
    let [best, bestRate] = [undefined as Pile | undefined, 0];
    for (const pile of piles) {
      while (found.has(pile.references[pile.next] as string)) pile.next += 1;
      const reference = pile.references[pile.next];
      const rate = rateOf(pile, rateOf(pile.delay, pile.delay.expected));
      if (reference !== undefined && rate > bestRate && !busy.has(reference)) [best, bestRate] = [pile, rate];
    }
    piles = piles.filter(({ references, next }) => next < references.length);
    if (!best) return undefined;
    const tallies = [best, best.delay];
    const reference = best.references[best.next++] as string;
    busy.add(reference);
    return {
      reference,
      day: best.day,
      answer(answer) {
        busy.delete(reference);
        if (answer === 'yes') found.add(reference);
        for (const tally of answer === 'failed' ? [] : tallies) {
          tally.tries += 1;
          tally.hits += Number(answer === 'yes');
        }
      },
    };
  };
}
