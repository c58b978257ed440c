import { NordeaError } from '../protocol/errors';

/** How a driver names its error. */
export function codeOf(error: unknown): string {
  return String((error as { code?: unknown }).code);
}

/** Loads an optional peer dependency, or says how to install it. */
export function loadDriver<T>(name: string, install: string, load: () => T): T {
  try {
    return load();
  } catch (cause) {
    const { code, message } = cause as NodeJS.ErrnoException;
    if (code !== 'MODULE_NOT_FOUND' || !message.includes(`'${name}'`)) throw cause;
    throw new NordeaError(
      'ERR_NORDEA_MISSING_PACKAGE',
      `This store needs ${name}. Run: npm install ${install}`,
    );
  }
}
