import { type dispose, disposeIn } from '../lifecycle/dispose.js';
import { type disposeAll, disposeAllIn } from '../lifecycle/dispose-all.js';
import { type start, startIn } from '../lifecycle/start.js';
import { type define, defineFrom } from '../registry/define.js';
import { type get, getIn, type has, hasIn } from '../registry/get.js';
import { type inspect, inspectIn } from '../registry/inspect.js';
import type { PerOption } from '../registry/options.js';
import { type pool, poolIn } from '../registry/pool.js';
import { recipeFrom } from '../registry/recipe.js';
import { type singleton, singletonIn } from '../registry/singleton.js';
import { createStore, STORE_KEY } from '../store/find.js';
import type { Store } from '../store/format.js';
import { rootOf } from '../store/lineage.js';
import { realmStore } from '../store/realm-store.js';
import { checkOptions, type Rule } from '../support/arguments.js';
import { type alias, aliasIn } from './alias.js';

export interface Registry {
  singleton: typeof singleton;
  define: typeof define;
  get: typeof get;
  has: typeof has;
  alias: typeof alias;
  pool: typeof pool;
  start: typeof start;
  dispose: typeof dispose;
  disposeAll: typeof disposeAll;
  inspect: typeof inspect;
}

export interface RegistryOptions {
  /** The registry to ask for keys that this registry lacks. For the global registry, pass this package's namespace. */
  parent?: Registry | undefined;
}

function storeOf(registry: unknown): Store | undefined {
  const parent = registry as { [STORE_KEY]?: Store; install?: () => Store } | null | undefined;
  return parent?.[STORE_KEY] ?? parent?.install?.();
}

const PARENT: Rule = [(parent) => storeOf(parent)?.tables, 'a registry'];

let sweeper: FinalizationRegistry<() => void> | undefined;

/** Lets a new revision of the parent's keys find its dependents in the registry, without keeping the registry alive. */
function tellParent(parent: Store, registry: Store): void {
  if (typeof WeakRef !== 'function' || typeof FinalizationRegistry !== 'function') return;
  const root = rootOf(parent);
  root.registries ??= new root.global.Set();
  const held = new WeakRef(registry);
  root.registries.add(held);
  sweeper ??= new FinalizationRegistry((forget) => forget());
  sweeper.register(registry, root.registries.delete.bind(root.registries, held));
}

/**
 * Creates a private registry, whose keys no other copy of this package and no other realm can see. Its methods work
 * like the functions of the same names.
 *
 * @example
 * ```ts
 * import { createRegistry } from 'absolute-singleton';
 *
 * const tenant = createRegistry();
 * tenant.singleton('prices', () => new Map());
 * await tenant.disposeAll();
 * ```
 * @throws `ERR_SINGLETON_INVALID_ARGUMENT` if an option is unknown, or `parent` is not a registry.
 */
export function createRegistry(options?: RegistryOptions): Registry {
  const { parent } = checkOptions(options, { parent: PARENT });
  const { global, realm } = realmStore();
  const owner = Object.assign(createStore(global, realm), { private: true, fallback: storeOf(parent) });
  if (owner.fallback) tellParent(owner.fallback, owner);
  const registry: Registry = {
    singleton: (key, create, given) => singletonIn(owner, registry.singleton, key, create, given) as never,
    define: (key, create, given) => defineFrom(recipeFrom(owner, registry.define, key, create, given)),
    get: (key: string, given?: PerOption) => getIn(owner, key, given),
    has: (key, given) => hasIn(owner, key, given),
    alias: (name, key) => aliasIn(owner, registry.alias, name, key),
    pool: (key, size, create, given) => poolIn(owner, registry.pool, key, size, create, given),
    start: () => startIn(owner),
    dispose: (key, given) => disposeIn(owner, key, given),
    disposeAll: (given) => disposeAllIn(owner, given),
    inspect: () => inspectIn(owner),
  };
  return Object.defineProperty(registry, STORE_KEY, { value: owner });
}
