import { hasCode, NordeaError } from '../protocol/errors';

export const MAX_CHECKS = 2000;
/** After this many failed checks in a row, the rest would only make the operator wait. */
const MAX_FAILURES = 8;

export type Questions = ReturnType<typeof bankQuestions>;

/** All that one audit may ask of the bank. */
export function bankQuestions() {
  let [asked, failures] = [0, 0];
  return {
    left: () => MAX_CHECKS - asked,
    hasGivenUp: () => failures >= MAX_FAILURES,
    /** A fault of the bank's gives `failed`. One of our own is thrown. */
    async ask<T>(question: () => Promise<T>): Promise<T | 'failed'> {
      if (failures >= MAX_FAILURES) return 'failed';
      asked += 1;
      try {
        const answer = await question();
        failures = 0;
        return answer;
      } catch (error) {
        if (!(error instanceof NordeaError) || hasCode(error, 'ERR_NORDEA_STORE', 'ERR_NORDEA_CLOSED'))
          throw error;
        failures += 1;
        return 'failed';
      }
    },
  };
}
