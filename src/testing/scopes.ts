// The isolations that are open on one root store. Each entry belongs to one of them, or to the outside.

import { AsyncLocalStorage } from 'node:async_hooks';
import { addEntry } from '../registry/recipe.js';
import { allEntries, drop } from '../store/entries.js';
import type { Entry, Store } from '../store/format.js';
import { rootOf } from '../store/lineage.js';
import { realmStore } from '../store/realm-store.js';
import { warnOnce } from '../support/warnings.js';
import { definitionFrom, noteRecipe, recallEager, recallKey } from './recipes.js';
import { scopeStores } from './scoped-store.js';

export interface Scope extends Pick<Store, 'closed' | 'starts'> {
  parent?: Scope;
  /** For the isolation of `isolateEach`: what the runner gave its hook for each test that is in it. */
  tests?: unknown[];
  hasEnded?: boolean;
}

function isWithin(scope: Scope | undefined, ancestor: Scope | undefined): boolean {
  return scope !== undefined && (scope === ancestor || isWithin(scope.parent, ancestor));
}

/** It stands in the store, so every copy uses the one that the first made. */
export class Scopes {
  readonly root: Store;
  /** Oldest first. Code that is in no isolation's async context sees the last. */
  readonly open: Scope[] = [];
  /** Also those that only their own async context still sees. */
  private unended = 0;
  private readonly outside: Scope;
  private readonly context = new AsyncLocalStorage<Scope>();
  private readonly scopeOf = new WeakMap<Entry, Scope>();
  private readonly restore: () => void;

  constructor(root: Store) {
    this.root = root;
    this.outside = { closed: root.closed, starts: root.starts };
    for (const entry of allEntries(root)) this.adopt(entry);
    this.restore = scopeStores(root, {
      sees: (entry) => this.sees(entry),
      adopt: (entry) => this.adopt(entry),
      lifecycle: () => this.current(),
    });
  }

  /** The isolation whose async context the running code is in. */
  own(): Scope | undefined {
    let scope = this.context.getStore();
    while (scope?.hasEnded) scope = scope.parent;
    return scope === this.outside && this.context.getStore() !== scope ? undefined : scope;
  }

  run<T>(scope: Scope, work: () => T): T {
    return this.context.run(scope, work);
  }

  /** Opens an isolation with the definitions and overrides of `parent`, and no instances. */
  begin(parent: Scope = this.outside): Scope {
    const scope: Scope = { parent };
    const inherited = this.run(parent, () => allEntries(this.root));
    this.run(scope, () => {
      for (const entry of inherited) {
        noteRecipe(entry, false);
        if (entry.state === 'defined') this.scopeOf.set(addEntry(definitionFrom(entry), 'defined'), scope);
      }
    });
    this.unended++;
    this.open.push(scope);
    return scope;
  }

  /** From now on, only code in its async context sees the isolation. */
  hide(scope: Scope): void {
    if (this.open.includes(scope)) this.open.splice(this.open.indexOf(scope), 1);
  }

  /** Forgets what is left of an isolation whose instances are disposed. */
  end(scope: Scope): void {
    this.hide(scope);
    for (const entry of this.run(scope, () => allEntries(this.root)))
      if (this.scopeOf.get(entry) === scope) drop(entry);
    scope.hasEnded = true;
    this.unended--;
    if (this.unended > 0) return;
    this.context.disable();
    this.restore();
    this.root.scopes = undefined;
  }

  recall(store: Store, key: string): Entry | undefined {
    return this.current() === this.outside ? undefined : recallKey(store, key);
  }

  recallEager(store: Store): void {
    if (this.current() !== this.outside) recallEager(store);
  }

  private current(): Scope {
    return this.own() ?? this.open.at(-1) ?? this.outside;
  }

  private sees(entry: Entry): boolean {
    const scope = this.scopeOf.get(entry);
    // An entry that no view has adopted is in a store that was linked meanwhile, and keeps the key to itself.
    if (!scope) this.adopt(entry);
    return entry.state === 'override'
      ? isWithin(this.current(), this.scopeOf.get(entry))
      : this.scopeOf.get(entry) === this.current();
  }

  private adopt(entry: Entry): void {
    if (this.scopeOf.has(entry)) return;
    const scope = this.current();
    this.scopeOf.set(entry, scope);
    if (scope !== this.outside) noteRecipe(entry, true);
    if (entry.state !== 'defined' && (scope.tests?.length ?? 0) > 1) {
      warnOnce(
        'Tests that run at once share what is made and overridden outside isolate(). Wrap the body of each in isolate().',
      );
    }
  }
}

export function openScopes(): Scopes {
  const root = rootOf(realmStore());
  root.scopes ??= new Scopes(root);
  return root.scopes as Scopes;
}
