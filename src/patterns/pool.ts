import { membersOf } from '../lifecycle/dispose.js';
import { createSweep } from '../lifecycle/sweep.js';
import { disposeEntry } from '../registry/disposal.js';
import type { Factory, SingletonOptions } from '../registry/options.js';
import { recipeFrom, type Site } from '../registry/recipe.js';
import { entryFor, type Rota, request } from '../registry/request.js';
import type { Store } from '../store/format.js';
import { realmStore } from '../store/realm-store.js';
import { check, DURATION, FUNCTION, type Rule } from '../support/arguments.js';
import { failure } from '../support/errors.js';

export type PoolOptions<T> = Pick<SingletonOptions<T>, 'dispose' | 'timeoutMs'>;

const POOL_RULES = { dispose: FUNCTION, timeoutMs: DURATION };
const SIZE: Rule = [(size) => Number.isSafeInteger(size) && (size as number) > 0, 'a positive integer'];

export function poolIn<T>(
  owner: Store,
  site: Site,
  key: string,
  size: number,
  create: (index: number) => T,
  options?: PoolOptions<T>,
): T {
  const member = recipeFrom(owner, site, key, create, options, POOL_RULES);
  check(size, 'size', SIZE, key);
  async function disposeMembers(rota: Rota): Promise<void> {
    const sweep = createSweep();
    const disposals = membersOf({ owner, key }, rota).map((entry) => disposeEntry(entry, sweep));
    // One failure must not end the wait for the others.
    await Promise.allSettled(disposals);
    await Promise.all(disposals);
  }
  const recipe = {
    ...member,
    options: { pool: true, dispose: disposeMembers },
    create: (): Rota => ({ size, turn: 0, seats: [], create, options: member.options }),
  };
  const entry = entryFor(recipe);
  if (entry.options.pool) {
    // The rota is no caller's instance, and the first release's `singleton` would hand it out.
    entry.value = undefined;
  } else if (entry.state !== 'override') {
    throw failure('INVALID_ARGUMENT', `it was made at ${entry.site}, and not as a pool. Use another key.`, key);
  }
  return request(member).value as T;
}

/** Returns the next of `size` instances in turn. Each is created at its first turn. */
export function pool<T, Key extends string = string>(
  key: Key,
  size: number,
  create: Factory<T, Key, [index: number]>,
  options?: PoolOptions<T>,
): T {
  return poolIn(realmStore(), pool, key, size, create, options);
}
