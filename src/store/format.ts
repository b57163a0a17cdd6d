/// <reference lib="es2021.weakref" preserve="true" />
// What copies of every release share. Fields may be added, never changed or removed; docs/store.md describes each.

export type Global = typeof globalThis;

/** A class. It is told by its prototype, since a private constructor fits no construct signature. */
export interface Class<T = unknown> {
  readonly prototype: T & object;
  readonly name: string;
  [Symbol.hasInstance](value: unknown): boolean;
}

export interface Store {
  format: number;
  realm: object;
  global: Global;
  tables: WeakMap<object, Table>;
  order: Set<Entry | WeakRef<Entry>>;
  holders: WeakMap<object, Entry>;
  shortcuts: Map<string, Shortcut>;
  realms: WeakMap<object, Store>;
  parent?: Store | undefined;
  only?: Set<string> | undefined;
  fallback?: Store | undefined;
  private?: boolean;
  // Added by the first copy that needs them.
  crossings?: WeakMap<object, object>;
  globals?: WeakMap<object, Global>;
  syntax?: WeakMap<object, object[]>;
  views?: WeakMap<object, object>;
  locks?: WeakMap<object, Lock>;
  scopes?: Scopes | undefined;
  recipes?: Map<string, object>;
  made?: number;
  closed?: 'for now' | 'for good' | undefined;
  starts?: Set<Start> | undefined;
  disposing?: Disposing | undefined;
}

export type Table = Map<string, Set<Entry>>;

/** A key's current value, for callers to cache. Emptied for good when anything about the key changes. */
export interface Shortcut {
  value?: unknown;
}

/** The open isolations. They know how to make keys that the current one lacks. */
export interface Scopes {
  /** Defines `key` as it was last made or defined elsewhere, if it was, and returns its entry. */
  recall(store: Store, key: string): Entry | undefined;
  recallEager(store: Store): void;
}

/** A `start()` under way: the stores that were shut down meanwhile, each with the end of that shutdown. */
export type Start = Map<Store, Promise<void>>;

/** Tells code which entries' disposers it runs inside. It exists only while a `dispose` or `disposeAll` runs. */
export interface Disposing {
  calls: number;
  context: {
    getStore(): readonly Entry[] | undefined;
    run<T>(entries: readonly Entry[], work: () => T): T;
    disable?(): void;
  };
}

export interface Lock {
  instance: object;
  /** How many turns have begun and are not over, and whether they read. */
  active: number;
  reading: boolean;
  waiting: Set<{ reads: boolean; begin: () => void }>;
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
  natives?: boolean | undefined;
  target?: string;
  pool?: boolean;
}

/** A definition, an instance or an override. */
export interface Entry {
  key: string;
  owner: Store;
  create?: (() => unknown) | undefined;
  options: StoredOptions;
  site: string;
  state: 'defined' | 'override' | 'pending' | 'ready' | 'gone';
  versions: Set<string | undefined>;
  value?: unknown;
  async?: boolean;
  instance?: unknown;
  running?: boolean;
  closing?: boolean;
  closed?: Promise<void>;
  ref?: WeakRef<Entry> | undefined;
}
