import { check, DURATION, FUNCTION, type Rule } from '../errors/arguments.js';
import { failure } from '../errors/singleton-error.js';
import { entriesAt } from '../store/entries.js';
import type { Entry, Store } from '../store/format.js';
import { isInstance } from '../store/listing.js';
import { close } from './close.js';
import { obtain } from './obtain.js';
import type { SingletonOptions } from './options.js';
import { type Api, recipeFrom } from './recipe.js';

export type PoolOptions<T> = Pick<SingletonOptions<T>, 'dispose' | 'timeoutMs'>;

/** The instance under a pool's key. Each member is the instance for one `per` object of `seats`. */
interface Rota {
  size: number;
  turn: number;
  seats: object[];
  create: (index: number) => unknown;
  options: PoolOptions<never>;
}

const POOL_RULES = { dispose: FUNCTION, timeoutMs: DURATION };
const SIZE: Rule = [(size) => Number.isSafeInteger(size) && (size as number) > 0, 'a positive integer'];

export function nextMember({ key, owner, site, instance }: Entry): unknown {
  const rota = instance as Rota;
  const index = rota.turn;
  rota.turn = (index + 1) % rota.size;
  rota.seats[index] ??= {};
  const options = { ...rota.options, per: rota.seats[index] };
  return obtain({ key, owner, site, options, create: () => rota.create(index) }).value;
}

export function poolIn<T>(
  store: Store | undefined,
  site: Api,
  key: string,
  size: number,
  create: (index: number) => T,
  options?: PoolOptions<T>,
): T {
  check(size, 'size', SIZE);
  check(create, 'create', FUNCTION);
  const member = recipeFrom(site, key, create as () => T, options, POOL_RULES);
  const owner = store ?? member.owner;
  const closeMembers = ({ seats }: Rota): Promise<unknown> =>
    Promise.all(seats.flatMap((seat) => entriesAt(owner, key, seat).filter(isInstance).map(close)));
  const entry = obtain({
    key,
    owner,
    site,
    options: { pool: true, dispose: closeMembers },
    create: (): Rota => ({ size, turn: 0, seats: [], create, options: member.options }),
  });
  if (entry.state === 'override') return entry.value as T;
  if (!entry.options.pool)
    throw failure('INVALID_ARGUMENT', `it was made at ${entry.site}, and not as a pool. Use another key.`, key);
  // The rota is no caller's instance, so neither `singleton` nor a shortcut may hand it out.
  entry.value = undefined;
  return nextMember(entry) as T;
}

/** Returns the next of `size` instances in turn. Each is created at its first turn. */
export function pool<T>(key: string, size: number, create: (index: number) => T, options?: PoolOptions<T>): T {
  return poolIn(undefined, pool, key, size, create, options);
}
