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

function fits({ options }: Entry, version: string | undefined): boolean {
  const made = options.version ?? options.minVersion;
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
  const isVersion = version === undefined || FULL_VERSION.test(version);
  check(options && hasOnlyVersion(options) && isVersion, key, 'the options must be a version, like "1.2.3".');
  store ??= findStore(key);

  const live = [...entriesAt(store, key)].filter((entry) => !(entry as Instance).closing);
  const override = live.findLast((entry) => entry.state === 'override');
  if (override) return isAsync({ create }) ? Promise.resolve(override.value) : override.value;

  const fitting = live.filter((entry) => fits(entry, version));
  const [first] = live;
  const conflict = `version ${version} does not fit version ${first?.options.version} at ${first?.site}.`;
  check(!first || fitting.length, key, conflict, 'VERSION');

  const instance = fitting.find((entry) => entry.state !== 'defined') as Instance | undefined;
  const recipe: StoredRecipe = instance ??
    fitting[0] ?? {
      key,
      owner: store,
      create,
      options: { version, lasting: true },
      site: `${new Error().stack?.split('\n')[OWN_FRAMES]?.trim()}`,
    };
  const stored = recipe.options;
  const needsMainEntry = stored.target || stored.pool || (!instance && (stored.dependsOn?.length || stored.timeoutMs));
  check(!needsMainEntry, key, 'this key needs the main entry.', 'UNSUPPORTED');
  check(instance || stored.lasting || !isClosed(recipe.owner), key, 'shutdown has begun.', 'CLOSED');
  if (!instance) return createInstance(recipe);
  check(!instance.running, key, 'the factory needs this key.', 'CYCLE');
  instance.versions.add(version);

  // A shortcut is shared, so it may hold only what a caller of any version would get.
  if (instance.state === 'ready' && fitting.length === live.length) {
    const home = homeOf(store, key);
    const shortcut = ensure(home.shortcuts, key, () => new home.global.Object());
    shortcut.value = instance.value;
    answered.set(key, { shortcut, version });
  }
  return instance.value;
}

/** Returns the one instance of `key`, and runs `create` only if there is none yet. */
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
