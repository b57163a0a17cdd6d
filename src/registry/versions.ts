import type { StoredOptions } from '../store/format.js';
import { isKey, type Rule } from '../support/arguments.js';

export const VERSION: Rule = [
  (value) => isKey(value) && /^\d+\.\d+\.\d+([-+][\w.+-]+)?$/.test(value),
  'one full version, like "1.2.3"',
];

/** The part that compatible versions have in common: the major, or below 1.0 the minor too. */
function lineOf(version: string): string | undefined {
  return /^(0\.)?\d+/.exec(version)?.[0];
}

/** Text that sorts as versions do. The tilde puts a release after its prereleases. */
function rank(version: string): string {
  return version.replace(/^([\d.]+)(\+.*|$)/, '$1~').replace(/\d+/g, (digits) => digits.padStart(20));
}

/** Whether a caller accepts what a creator made. A creator with no version is at least its own `minVersion`. */
export function fits(creator: StoredOptions, { version, minVersion }: StoredOptions): boolean {
  const made = creator.version ?? creator.minVersion;
  if (!made) return !minVersion;
  if (made === version) return true;
  const isSameLine = !version || lineOf(version) === lineOf(made);
  return isSameLine && (!minVersion || rank(made) >= rank(minVersion));
}

export function describeVersion({ version, minVersion }: StoredOptions): string {
  const parts = [version && `version ${version}`, minVersion && `minVersion ${minVersion}`];
  return parts.filter(Boolean).join(' and ') || 'no version';
}
