import type { Entry, Instance, Shortcut, Store, StoredRecipe } from '../store/format.js';
import { homeOf, isClosed } from '../store/lineage.js';
import { isAsync } from '../store/states.js';
import { ensure } from '../support/values.js';
import { FULL_VERSION, lineOf } from '../support/version-text.js';
import { createInstance } from './create.js';
import { check, checkKey } from './errors.js';
import { entriesAt, findStore } from './store.js';

export interface LiteOptions {
  /** The caller's version. Callers of the same major (below 1.0, of the same minor) share the instance. */
  version?: string | undefined;
}

/** The store is not touched before the first call. */
let store: Store | undefined;

/** For each key, the version that asked last and the shortcut that holds its answer. */
const answered = /* @__PURE__ */ new Map<string, { shortcut: Shortcut; version: string | undefined }>();

/** The frames above the caller's in a stack trace: the message, `request` and `singleton`. */
const OWN_FRAMES = 3;

function fits(entry: Entry, version: string | undefined): boolean {
  const made = entry.options.version ?? entry.options.minVersion;
  return !made || !version || lineOf(made) === lineOf(version);
}

function hasOnlyVersion(options: LiteOptions): boolean {
  for (const name in options) if (name !== 'version') return false;
  return typeof options === 'object';
}

function request(key: string, create: () => unknown, options: LiteOptions): unknown {
  const version = options?.version;
  checkKey(key);
  check(typeof create === 'function', key, 'the factory must be a function.');
  check(
    options && hasOnlyVersion(options) && (version === undefined || FULL_VERSION.test(version)),
    key,
    'the options must be { version: "1.2.3" }.',
  );
  store ??= findStore(key);

  const live = [...entriesAt(store, key)].filter((entry) => !(entry as Instance).closing);
  const override = live.findLast((entry) => entry.state === 'override');
  if (override) return isAsync({ create }) ? Promise.resolve(override.value) : override.value;

  // A definition keeps its place in the order, but its instance speaks for it.
  const candidates = live.map((entry) => {
    if (entry.state !== 'defined') return entry;
    return live.find((other) => other.state !== 'defined' && fits(other, entry.options.version)) ?? entry;
  });
  const selected = candidates.find((entry) => fits(entry, version));
  const [first] = candidates;
  const conflict = `version ${version} does not fit version ${first?.options.version} at ${first?.site}.`;
  check(!first || selected, key, conflict, 'VERSION');

  const instance = selected?.state !== 'defined' && (selected as Instance | undefined);
  const recipe: StoredRecipe = selected ?? {
    key,
    owner: store,
    create,
    options: { version, lasting: true },
    site: `${new Error().stack?.split('\n')[OWN_FRAMES]?.slice('    at '.length)}`,
  };
  const needsMainEntry =
    recipe.options.target ||
    recipe.options.pool ||
    (!instance && (recipe.options.dependsOn?.length || recipe.options.timeoutMs));
  check(!needsMainEntry, key, 'this key needs the main entry.', 'UNSUPPORTED');
  check(instance || recipe.options.lasting || !isClosed(recipe.owner), key, 'shutdown has begun.', 'CLOSED');
  if (!instance) return createInstance(recipe);
  check(!instance.running, key, 'the factory needs this key.', 'CYCLE');
  instance.versions.add(version);

  // A shortcut is shared, so it may hold only what a caller without a version would get.
  if (instance.state === 'ready' && instance === first) {
    const home = homeOf(store, key);
    const shortcut = ensure(home.shortcuts, key, () => new home.global.Object());
    shortcut.value = instance.value;
    answered.set(key, { shortcut, version });
  }
  return instance.value;
}

/**
 * Returns the instance stored under `key`, and calls `create` only if there is no instance yet. Every copy of your
 * library gets the same instance.
 *
 * @example
 * ```ts
 * import { singleton } from 'absolute-singleton/lite';
 *
 * const parsers = singleton('my-parser/parsers', () => new Map(), { version: '1.2.3' });
 * ```
 * @throws `ERR_SINGLETON_INVALID_ARGUMENT` if the key, the factory or an option is not valid.
 * @throws `ERR_SINGLETON_VERSION` if the instance was created with an incompatible version.
 * @throws `ERR_SINGLETON_CYCLE` if the factory needs its own key.
 * @throws `ERR_SINGLETON_UNSUPPORTED` if the key uses a feature of the main entry, such as a pool.
 * @throws `ERR_SINGLETON_CLOSED` if the main entry defined the key, and shutdown has begun.
 * @throws `ERR_SINGLETON_STORE` if other code has taken the store's global symbol.
 */
export function singleton<T>(key: string, create: () => T, options: LiteOptions = {}): T {
  const known = answered.get(key);
  const value = known?.shortcut.value;
  const isAnswered =
    value !== undefined &&
    typeof create === 'function' &&
    options &&
    hasOnlyVersion(options) &&
    known?.version === options.version;
  return (isAnswered ? value : request(key, create, options)) as T;
}
