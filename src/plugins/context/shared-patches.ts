// `console`, the standard streams and Node's classes must keep their identity, so they cannot have an overlay.
// A plugin's patches to these do reach the host, so they are undone when the plugin is unloaded.

import { prototypesOf } from '../../bridge/ancestry.js';
import type { Global } from '../../store/format.js';
import { ensure, isObject } from '../../support/values.js';

type Snapshot = Map<PropertyKey, PropertyDescriptor | undefined>;

/** Maps each plugin's `Function.prototype` to that plugin's patches. */
const plugins = new WeakMap<object, SharedPatches>();
/** The properties of each watched object as they last were with no plugin's patch. */
const unpatched = new WeakMap<object, Snapshot>();

/** The plugin that made the function in a property. */
function authorOf(descriptor: PropertyDescriptor | undefined): SharedPatches | undefined {
  const method = descriptor?.get ?? descriptor?.value;
  if (typeof method !== 'function' || Object.getPrototypeOf(method) === Function.prototype) return undefined;
  const functions = prototypesOf(method).find((prototype) => plugins.has(prototype));
  return functions && plugins.get(functions);
}

export class SharedPatches {
  private readonly snapshots = new Map<object, Snapshot>();
  private isUnloaded = false;

  constructor(global: Global) {
    plugins.set(global.Function.prototype, this);
  }

  /** Notes how an object, or a class with its prototype and inner classes, looks before the plugin gets it. */
  watch(object: object): void {
    if (this.snapshots.has(object)) return;
    const snapshot: Snapshot = new Map();
    this.snapshots.set(object, snapshot);
    const original = ensure(unpatched, object, (): Snapshot => new Map());
    for (const key of Reflect.ownKeys(object)) {
      const descriptor = Reflect.getOwnPropertyDescriptor(object, key);
      snapshot.set(key, descriptor);
      if (authorOf(descriptor)) continue;
      original.set(key, descriptor);
      const isPart = typeof object === 'function' && /^(prototype$|[A-Z])/.test(String(key));
      if (isPart && isObject(descriptor?.value)) this.watch(descriptor.value);
    }
  }

  undo(): void {
    this.isUnloaded = true;
    for (const [object, snapshot] of this.snapshots) {
      for (const key of Reflect.ownKeys(object)) {
        if (authorOf(Reflect.getOwnPropertyDescriptor(object, key)) !== this) continue;
        // This patch may have covered that of a plugin which has gone since.
        const source = authorOf(snapshot.get(key))?.isUnloaded ? unpatched.get(object) : snapshot;
        const descriptor = source?.get(key);
        if (descriptor) Reflect.defineProperty(object, key, descriptor);
        else Reflect.deleteProperty(object, key);
      }
    }
  }
}
