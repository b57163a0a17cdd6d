// What copies of every release share. Fields may be added, never changed or removed: see docs/store.md.

export type Global = typeof globalThis;

/** A class, abstract or not. */
export type Class<T = unknown> = abstract new (...args: never[]) => T;

export interface Store {
  format: number;
  /** The realm's `Object.prototype`, which identifies it even where its globals are borrowed. */
  realm: object;
  global: Global;
  /** The entries of the keys whose home this store is: by `per` object, or else under the store itself. */
  tables: WeakMap<object, Table>;
  /** In a root: every entry of every store below it too, in order of completion. */
  order: Set<Entry | WeakRef<Entry>>;
  /** In a root: the first entry to hold each object. It counts only while that entry is ready. */
  holders: WeakMap<object, Entry>;
  shortcuts: Map<string, Shortcut>;
  /** The stores of other realms, by realm. */
  realms: WeakMap<object, Store>;
  parent?: Store | undefined;
  /** The keys delegated to `parent`; all of them when absent. */
  only?: Set<string> | undefined;
  /** Where a private registry looks for a key that it lacks. */
  fallback?: Store | undefined;
  /** Set when the global could not take this store. */
  private?: boolean;
  // Added by the first copy that needs them.
  crossings?: WeakMap<object, object>;
  globals?: WeakMap<object, Global>;
  /** By realm: an async function, a generator function and an async generator function of that realm. */
  syntax?: WeakMap<object, object[]>;
  views?: WeakMap<object, object>;
  locks?: WeakMap<object, object>;
  isolation?: object;
}

export type Table = Map<string, Set<Entry>>;

/** A key's current value, for callers to cache. Emptied for good when anything about the key changes. */
export interface Shortcut {
  value?: unknown;
}

export interface StoredOptions {
  version?: string | undefined;
  minVersion?: string | undefined;
  onConflict?: 'throw' | 'warn' | 'separate' | undefined;
  per?: object | undefined;
  revision?: string | number | undefined;
  dispose?: ((instance: never) => unknown) | undefined;
  eager?: boolean | undefined;
  dependsOn?: readonly string[] | undefined;
  timeoutMs?: number | undefined;
  classes?: Record<string, Class> | undefined;
  /** An alias: the key that this one stands for. */
  target?: string;
  /** The instance is a pool's rota. */
  pool?: boolean;
}

/** A definition, an instance or an override. */
export interface Entry {
  key: string;
  /** The store of the realm that supplied `create`. */
  owner: Store;
  create?: (() => unknown) | undefined;
  options: StoredOptions;
  /** The call that supplied `create`, as a stack frame. */
  site: string;
  state: 'defined' | 'override' | 'pending' | 'ready' | 'gone';
  /** The versions that were given this entry. */
  versions: Set<string | undefined>;
  /** What callers get: the instance, or a promise of it when `async`. */
  value?: unknown;
  async?: boolean;
  instance?: unknown;
  /** The factory is on the stack, so a request for this key is a cycle. */
  running?: boolean;
  closing?: boolean;
  closed?: Promise<void>;
  /** What stands for this entry in `order` when only its `per` object may keep it alive. */
  ref?: WeakRef<Entry> | undefined;
}
