// AsyncFunction and the generator function classes are on no global: only code of their own realm can reach them.

import { rootTable, searchUp } from '../store/lineage.js';
import { realmStore } from '../store/realm-store.js';
import type { Class } from '../support/class.js';

/** For a realm that runs no copy of this package: the source of the list that `ownSyntaxSamples` makes. */
export const SYNTAX_SAMPLES = '[async () => {}, function* () {}, async function* () {}]';

export function rememberSyntax(realm: object, samples: object[]): void {
  rootTable(realmStore(), 'syntax').set(realm, samples);
}

export function ownSyntaxSamples(): object[] {
  return [async (): Promise<void> => {}, function* (): Generator {}, async function* (): AsyncGenerator {}];
}

export function rememberOwnSyntax(): void {
  const store = realmStore();
  if (!rootTable(store, 'syntax').has(store.realm)) rememberSyntax(store.realm, ownSyntaxSamples());
}

export function syntaxClassIn(realm: object, name: string): Class | undefined {
  const samples = searchUp(realmStore(), ({ syntax }) => syntax?.get(realm));
  return samples?.find(({ constructor: Kind }) => Kind.name === name)?.constructor as Class | undefined;
}
