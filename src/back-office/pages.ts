export const ACTIONS = ['refund', 'decide', 'books'] as const;
export type Action = (typeof ACTIONS)[number];

/** Every page, and what `may` must allow. The router and the forms both go by this, so they cannot disagree. */
const NEEDS = {
  '': 'look',
  payment: 'look',
  stamp: 'look',
  check: 'look',
  refund: 'refund',
  record: 'refund',
  accept: 'decide',
  dismiss: 'decide',
  case: 'decide',
  settle: 'decide',
  adopt: 'decide',
  pause: 'decide',
  resume: 'decide',
  books: 'books',
  audit: 'books',
  'export.csv': 'books',
  'movements.csv': 'books',
} as const satisfies Record<string, Action | 'look'>;

export type Page = keyof typeof NEEDS;

/** For a name that is no page, the answer is no. */
export function allows(allowed: Action[], page: string): boolean {
  return ['look', ...allowed].includes(NEEDS[page as Page]);
}
