/** The part of pino's interface that is used. */
export interface Logger {
  info?(fields: object, message: string): unknown;
  warn(fields: object, message: string): unknown;
  error(fields: object, message: string): unknown;
}

export type Log = (level: keyof Logger, message: string, fields?: object) => void;

const CONSOLE: Logger = {
  warn: (fields, message) => console.warn('nordea:', message, fields),
  error: (fields, message) => console.error('nordea:', message, fields),
};

export function logTo(logger: Logger = CONSOLE): Log {
  return (level, message, fields = {}) => {
    // A broken logger must not stop a payment, and there is nowhere left to report it.
    new Promise((resolve) => resolve(logger[level]?.(fields, message))).catch(() => {});
  };
}
