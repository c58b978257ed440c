// The v3 API of zod loads in a quarter of the time that the v4 API takes, and zod 4 ships both.
import { z } from 'zod/v3';
import { NordeaError, type NordeaErrorCode } from './errors';

export { z };

type Schema<T> = z.ZodType<T, z.ZodTypeDef, unknown>;

function complaint(rule: string, value: unknown): { message: string } {
  return { message: value === undefined ? `is missing: it must be ${rule}` : `must be ${rule}` };
}

/** Zod's own messages can quote the value, which may be a key. These never do. */
export function must(rule: string): { errorMap: z.ZodErrorMap } {
  return {
    errorMap: (issue, { data }) => {
      if (issue.code === 'unrecognized_keys')
        return { message: `takes no ${issue.keys.map(name).join(', ')}` };
      return complaint(rule, data);
    },
  };
}

/** Use this, not `refine`, which takes no notice of `must`. */
export function satisfying<T>(rule: string, holds: (value: unknown) => boolean): Schema<T> {
  return z.custom<T>(holds, (value) => complaint(rule, value));
}

export function callback<T>() {
  return satisfying<T>('a function', (value) => typeof value === 'function');
}

export function textThat(rule: string, holds: (text: string) => boolean): Schema<string> {
  return satisfying(rule, (value) => typeof value === 'string' && holds(value));
}

/** A name that someone mistyped, unless it could be a key in the wrong place. */
export function name(text: string): string {
  return /^\w{1,24}$/.test(text) ? `"${text}"` : 'such name';
}

/** An object that refuses unknown names: a mistyped `amountMinor` must not mean "all of it". */
export function strictObject<Shape extends z.ZodRawShape>(shape: Shape) {
  return z.strictObject(shape, must(`an object: { ${Object.keys(shape).join(', ')} }`));
}

/** Each issue as `subject.path message`. */
export function problemsOf(error: z.ZodError, subject: string): string[] {
  return error.issues.map(({ path, message }) => {
    const steps = path.map((step) => (typeof step === 'number' ? `[${step}]` : `.${step}`));
    return `${subject}${steps.join('')} ${message}`;
  });
}

/** `advise` gives sentences to add to a refusal. */
export function parse<T>(
  schema: Schema<T>,
  input: unknown,
  subject: string,
  code: NordeaErrorCode = 'ERR_NORDEA_BAD_ARGUMENT',
  advise: () => string[] = () => [],
): T {
  const result = schema.safeParse(input);
  if (result.success) return result.data;
  throw new NordeaError(code, [`${problemsOf(result.error, subject).join('; ')}.`, ...advise()].join(' '));
}
