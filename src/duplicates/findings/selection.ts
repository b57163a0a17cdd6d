// Which findings a user has accepted, and which belong together.

import type { Finding } from './findings.js';

/**
 * Accepting a package accepts what only follows from it, unless that is `watched` by name, or is a peer or a dependency
 * of the application: accepting an old widget library must not hide the second React that it brings.
 */
export function isAccepted(finding: Finding, accepted: string[], watched: readonly string[]): boolean {
  const { name, causedBy, relevance } = finding;
  if (accepted.includes(name)) return true;
  const mattersItself = watched.includes(name) || relevance === 'direct';
  return causedBy !== undefined && accepted.includes(causedBy) && !mattersItself;
}

/** `chosen`, with their causes and all else that follows from those, since one cure serves them all. */
export function withRelated(chosen: Finding[], all: Finding[]): Finding[] {
  const causes = new Set(chosen.map(({ name, causedBy }) => causedBy ?? name));
  return all.filter(({ name, causedBy }) => causes.has(causedBy ?? name));
}
