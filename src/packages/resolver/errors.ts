import { withFields } from '../../support/errors.js';

/** An error with the code that Node gives in the same case, since packages test for those codes. */
export function nodeError(code: string, message: string): Error {
  return withFields(new Error(message), { code });
}
