// How each built-in is mirrored. The methods borrowed here work on the slots of any realm's instance.

import type { Global } from '../store/format.js';
import { failure } from '../support/errors.js';

export type Name = string | symbol;

export interface MirrorKind {
  /** Throws if `original` lacks the slots of its class. */
  create(global: Global, original: object): object;
  /** For a kind whose mutable state is one value, which the mirror keeps in its own slot. */
  state?: { read(object: object): unknown; write(object: object, state: unknown): void };
  /** For a collection: hands on what a borrowed method, as in `Map.prototype.set.call`, wrote to the mirror's slots. */
  flush?(local: object, bridge: object): void;
}

type Collection = Map<unknown, unknown>;

/** All that a collection's slots hold. A clone reads the slots, and so fails where it would be empty or stale. */
const UNCLONEABLE = {
  get contents(): never {
    throw failure(
      'NOT_CLONEABLE',
      'The contents of this Map or Set are across a bridge. Use unwrap(value, { deep: true }).',
    );
  },
};

function collection(name: 'Map' | 'Set', put: 'set' | 'add'): MirrorKind {
  const slots = globalThis[name].prototype as unknown as Collection & { add: Collection['set'] };
  function seal(local: object): object {
    slots.clear.call(local);
    return slots[put].call(local, UNCLONEABLE, UNCLONEABLE);
  }
  return {
    create(global, original) {
      slots.has.call(original, undefined);
      return seal(new (global[name] as MapConstructor)());
    },
    flush(local, bridge) {
      const wasCleared = !slots.has.call(local, UNCLONEABLE);
      if (!wasCleared && Reflect.get(slots, 'size', local) === 1) return;
      const written = [...slots.entries.call(local)].filter(([key]) => key !== UNCLONEABLE);
      seal(local);
      if (wasCleared) (bridge as Collection).clear();
      for (const [key, value] of written) (bridge as typeof slots)[put](key, value);
    },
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
    ['Map', collection('Map', 'set')],
    ['Set', collection('Set', 'add')],
    ...(['Boolean', 'Number', 'String', 'Symbol', 'BigInt'] as const).map((name) => [name, boxed(name)] as const),
  ]))();
