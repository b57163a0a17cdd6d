export type ErrorCode = `ERR_SINGLETON_${Failure}`;

type Failure =
  | 'CLOSED'
  | 'LIMIT'
  | 'METHOD'
  | 'NOT_CLONEABLE'
  | 'OWNER_LOST'
  | 'UNSUPPORTED'
  | 'CYCLE'
  | 'DISPOSE'
  | 'ISOLATION'
  | 'START'
  | 'INVALID_ARGUMENT'
  | 'NOT_FOUND'
  | 'SHAPE'
  | 'SPLIT'
  | 'STORE'
  | 'TIMEOUT'
  | 'VERSION';

export class SingletonError extends Error {
  declare readonly code: ErrorCode;
  /** The key concerned, where there is one. */
  declare readonly key: string | undefined;
  /** From `disposeAll`: each disposer's failure. */
  declare readonly errors?: unknown[];
}

/** Quotes a user's text, so that it cannot pass for a line break or an escape sequence. */
export const quote = JSON.stringify as (text: unknown, fields?: string[]) => string;

export const failure = (code: Failure, message: string, key?: string): SingletonError =>
  Object.assign(new SingletonError(key ? `${quote(key)}: ${message}` : message), {
    name: 'SingletonError',
    code: `ERR_SINGLETON_${code}`,
    key,
  });
