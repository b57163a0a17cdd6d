import { isObject } from '../support/values.js';
import type { Store } from './format.js';
import { searchUp } from './lineage.js';

/** A bridge handles this key itself, so that even a copy in an unlinked realm recognises the bridge. */
export const BRIDGE_KEY: unique symbol = /* @__PURE__ */ Symbol.for('absolute-singleton.bridge');

/** A `WeakMap`, or what acts as one. */
export interface Known {
  get(value: object): object | undefined;
  has(value: object): boolean;
  set(value: object, crossed: object): unknown;
  stamp?(record: BridgeRecord): void;
}

/** One direction of a pairing between two realms, or between two sets of classes in one. */
export interface Crossing {
  /** Each realm is named by its `Object.prototype`. */
  from: object;
  to: object;
  /** The classes and prototypes of `from`, each with its counterpart in `to`. */
  pairs: Map<object, object>;
  /** Maps each object that has been bridged to its counterpart on the other side. */
  known: Known;
  back: Crossing;
  /** Present with `natives`: each original's mirror. */
  mirrors?: WeakMap<object, object | undefined>;
}

export interface BridgeRecord {
  bridge: object;
  original: object;
  crossing: Crossing;
  /** Present for a mirror. It synchronises the mirror and the original. */
  sync?(): void;
}

export function recordOf(value: unknown): BridgeRecord | undefined {
  if (!isObject(value)) return undefined;
  try {
    // `in` comes first because other people's proxies often answer every read, or count them.
    const record = BRIDGE_KEY in value ? (value[BRIDGE_KEY] as BridgeRecord | undefined) : undefined;
    return record?.bridge === value ? record : undefined;
  } catch {
    // The value is a revoked proxy or a cross-origin window.
    return undefined;
  }
}

/** Returns the real object behind a bridge, a mirror or a local view of bytes. Other values are returned unchanged. */
export function originalOf(store: Store, value: unknown): unknown {
  if (ArrayBuffer.isView(value)) return searchUp(store, ({ views }) => views?.get(value)) ?? value;
  const record = recordOf(value);
  record?.sync?.();
  return record?.original ?? value;
}
