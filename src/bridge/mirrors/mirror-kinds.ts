// How each built-in is mirrored. The methods borrowed here work on the slots of any realm's instance.

import type { Global } from '../../store/format.js';
import { CollectionSlots } from './collection-slots.js';

export type Name = string | symbol;

export interface MirrorKind {
  /** Throws if `original` lacks the slots of its class. */
  create(global: Global, original: object): object;
  /** For a kind whose mutable state is one value, which the mirror keeps in its own slot. */
  state?: { read(object: object): unknown; write(object: object, state: unknown): void };
  /** For a collection, whose slots can hold no more than a copy of its contents. */
  slotsOf?(local: object, bridge: object): CollectionSlots;
}

function collection(name: 'Map' | 'Set'): MirrorKind {
  const { has } = globalThis[name].prototype;
  return {
    create(global, original) {
      has.call(original, undefined);
      return new (global[name] as MapConstructor)();
    },
    slotsOf: (local, bridge) => new CollectionSlots(name, local, bridge),
  };
}

function boxed(name: 'Boolean' | 'Number' | 'String' | 'Symbol' | 'BigInt'): MirrorKind {
  const unbox = globalThis[name].prototype.valueOf as () => unknown;
  return { create: (global, original) => global.Object(unbox.call(original)) };
}

function date(): MirrorKind {
  const { getTime, setTime } = Date.prototype;
  return {
    create: (global, original) => new global.Date(getTime.call(original)),
    state: { read: (object) => getTime.call(object), write: (object, time) => setTime.call(object, time as number) },
  };
}

function regExp(): MirrorKind {
  return {
    create(global, original) {
      Reflect.get(RegExp.prototype, 'source', original);
      return new global.RegExp(original as RegExp);
    },
    state: {
      read: (object) => (object as RegExp).lastIndex,
      write: (object, index) => Reflect.set(object, 'lastIndex', index),
    },
  };
}

export const MIRROR_KINDS: Map<string | undefined, MirrorKind> = /* @__PURE__ */ (() =>
  new Map([
    ['Date', date()],
    ['RegExp', regExp()],
    ['Map', collection('Map')],
    ['Set', collection('Set')],
    ...(['Boolean', 'Number', 'String', 'Symbol', 'BigInt'] as const).map((name) => [name, boxed(name)] as const),
  ]))();
