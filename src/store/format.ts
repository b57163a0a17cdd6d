/// <reference lib="es2021.weakref" preserve="true" />
// What copies of every release share. Fields may be added, never changed or removed; docs/store.md describes each.

export type Global = typeof globalThis;

/** A class, abstract or not. */
export type Class<T = unknown> = abstract new (...args: never[]) => T;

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
