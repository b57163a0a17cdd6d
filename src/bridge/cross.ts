// Decides what a value becomes on the other side: a counterpart, itself, a view or a bridge.

import { type Crossing, originalOf, recordOf } from '../store/originals.js';
import { realmStore } from '../store/realm-store.js';
import { kindsOf, prototypesOf, realmOf } from './ancestry.js';
import { builtinIn, builtinName, classOfPrototype, isGlobalIn } from './builtins.js';
import { localView } from './bytes.js';
import { compose, globalOf } from './crossings.js';
import { BridgeHandler } from './handler.js';

/** Classes whose instances hold nothing that needs a bridge, and which native code checks by brand. */
const LEAF_CLASSES = ['Date', 'RegExp', 'URL', 'URLSearchParams', 'AbortSignal', 'Blob'];

function counterpart(value: object, crossing: Crossing): object | undefined {
  const global = globalOf(crossing.to);
  if (!global) return builtinName(value) === 'Object' ? crossing.to : undefined;
  const builtin = builtinIn(global, value, globalOf(crossing.from));
  if (builtin || !isGlobalIn(global, value)) return builtin;
  // Both realms have this very class. One built on another built-in, as Buffer is, gives way to that built-in.
  const prototype = typeof value === 'function' ? (value.prototype as object) : value;
  return kindsOf(prototypesOf(Object(prototype))).length > 1 ? undefined : value;
}

/** Whether the other side can use `value` as it is. */
function isAtHome(value: object, chain: object[], { from, to, pairs, back }: Crossing): boolean {
  const paired = chain.find((link) => pairs.has(link) || back.pairs.has(link));
  if (paired) return !pairs.has(paired);
  const global = globalOf(to);
  const [prototype] = chain;
  if (global && prototype && LEAF_CLASSES.includes((classOfPrototype(prototype) as typeof Object)?.name)) {
    if (isGlobalIn(global, prototype)) return true;
  }
  if (from === to) return !!classOfPrototype(value);
  return typeof value !== 'function' && realmOf(chain) === to;
}

function convert(value: object, crossing: Crossing, always: boolean): object {
  const record = recordOf(value);
  if (record) {
    const direct = compose(record.crossing, crossing);
    return direct ? (cross(record.original, direct) as object) : record.original;
  }
  const isView = ArrayBuffer.isView(value);
  const original = isView ? (originalOf(realmStore(), value) as object) : value;
  const chain = prototypesOf(original);
  const kinds = kindsOf(chain);
  const [kind] = kinds;
  if (kind === 'ArrayBuffer' || kind === 'SharedArrayBuffer') return value;
  const same = chain.length || builtinName(value) ? counterpart(value, crossing) : undefined;
  if (same) return same;
  if (!always && isAtHome(original, chain, crossing)) return original;
  if (!isView) return new BridgeHandler(value, kinds.includes('Error') ? 'Error' : kind, crossing, cross).bridge;
  const global = globalOf(crossing.to);
  if (!global || !kind || (crossing.from === crossing.to && !crossing.pairs.has(chain[0] as object))) return original;
  return localView(original as ArrayBufferView, kind, global, cross(chain[0], crossing) as object);
}

function crossAnew(value: object, crossing: Crossing, always: boolean): object {
  const crossed = crossing.pairs.get(value) ?? convert(value, crossing, always);
  crossing.known.set(value, crossed);
  if (!crossing.back.known.has(crossed)) crossing.back.known.set(crossed, value);
  return crossed;
}

export function cross(value: unknown, crossing: Crossing): unknown {
  if (typeof value === 'object' ? value === null : typeof value !== 'function') return value;
  return crossing.known.get(value as object) ?? crossAnew(value as object, crossing, false);
}

/** For a value that the caller asked to have bridged, even if it looks at home or has passed as it is before. */
export function crossOnRequest(value: object, crossing: Crossing): object {
  const known = crossing.known.get(value);
  return known && known !== value ? known : crossAnew(value, crossing, true);
}
