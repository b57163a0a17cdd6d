// Which findings a user has accepted, and which belong together.

import type { Chain } from './chains.js';
import type { Finding } from './findings.js';

type Reached = { chains: Chain[] };

/** A finding goes by its package's name, or by the aliases that account for all of its copies but one. */
export function isNamedIn(names: string[], { name, copies }: { name: string; copies: Reached[] }): boolean {
  const isAliased = ({ chains }: Reached): boolean =>
    chains.length > 0 && chains.every(({ alias }) => alias !== undefined && names.includes(alias));
  return names.includes(name) || copies.filter((copy) => !isAliased(copy)).length <= 1;
}

/**
 * Accepting a package accepts what only follows from it, unless that is `watched` by name, or is a peer or a dependency
 * of the application: accepting an old widget library must not hide the second React that it brings.
 */
export function isAccepted(finding: Finding, accepted: string[], watched: readonly string[], all: Finding[]): boolean {
  const { name, causedBy, relevance } = finding;
  if (isNamedIn(accepted, finding)) return true;
  const mattersItself = watched.includes(name) || relevance === 'direct';
  return !mattersItself && all.some((cause) => cause.name === causedBy && isNamedIn(accepted, cause));
}

/** `chosen`, with their causes and all else that follows from those, since one cure serves them all. */
export function withRelated(chosen: Finding[], all: Finding[]): Finding[] {
  const causes = new Set(chosen.map(({ name, causedBy }) => causedBy ?? name));
  return all.filter(({ name, causedBy }) => causes.has(causedBy ?? name));
}
