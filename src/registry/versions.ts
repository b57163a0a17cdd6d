import { isKey, type Rule } from '../errors/arguments.js';
import type { StoredOptions } from '../store/format.js';

export const VERSION: Rule = [(value) => isKey(value) && /^\d+\.\d+\.\d+([-+][\w.+-]+)?$/.test(value), 'like 1.2.3'];

/** The part that compatible versions have in common: the major, or below 1.0 the minor too. */
const lineOf = (version: string): string | undefined => /^(0\.)?\d+/.exec(version)?.[0];

/** Text that sorts as versions do. The tilde puts a release after its prereleases. */
const rank = (version: string): string =>
  version.replace(/^([\d.]+)(\+.*|$)/, '$1~').replace(/\d+/g, (digits) => digits.padStart(20));

/** Whether a caller accepts what a creator made. A creator with no version is at least its own `minVersion`. */
export const fits = (creator: StoredOptions, { version, minVersion }: StoredOptions): boolean => {
  const made = creator.version ?? creator.minVersion;
  return made
    ? made === version ||
        ((!version || lineOf(version) === lineOf(made)) && (!minVersion || rank(made) >= rank(minVersion)))
    : !minVersion;
};
