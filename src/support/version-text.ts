export const FULL_VERSION = /^\d+\.\d+\.\d+([-+][\w.+-]+)?$/;

/** The part that compatible versions have in common: the major, or below 1.0 the minor too. */
export function lineOf(version: string): string | undefined {
  return /^(0\.)?\d+/.exec(version)?.[0];
}
