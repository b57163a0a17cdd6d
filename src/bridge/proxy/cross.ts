// Decides what a value becomes on the other side: a counterpart, itself, a view, a mirror or a bridge.

import { type BridgeRecord, type Crossing, originalOf, recordOf } from '../../store/originals.js';
import { realmStore } from '../../store/realm-store.js';
import { ensure, isObject } from '../../support/values.js';
import { kindsOf, prototypeOf, prototypesOf } from '../ancestry.js';
import { builtinIn, builtinName, classOfPrototype, genericHomeIn, isGlobalIn } from '../builtins.js';
import { mirrorOf } from '../mirrors/mirrors.js';
import { localView } from './bytes.js';
import { findRoute, type Route } from './classify.js';
import { compose, globalOf } from './crossings.js';
import { BridgeHandler, type Passage } from './handler.js';

// Reading a global costs about 100 ns in a vm context.
const isView = /* @__PURE__ */ (() => ArrayBuffer.isView)();
const hasOwn = /* @__PURE__ */ (() => Object.hasOwn)();

/** Whether `value` may be a class, a method or a prototype, which the other side may have too. */
function mayHaveCounterpart(value: object): boolean {
  try {
    return hasOwn(value, 'constructor') || typeof value === 'function';
  } catch {
    // A revoked proxy.
    return false;
  }
}

/** This copy's way over one crossing, with what it has worked out so far. */
class Lane implements Passage {
  readonly crossing: Crossing;
  readonly back: Lane;
  receiver: BridgeRecord | undefined = undefined;
  private readonly routes = new WeakMap<object, Route>();
  private readonly genericHomes = new WeakMap<object, object | undefined>();

  constructor(crossing: Crossing, back?: Lane) {
    this.crossing = crossing;
    this.back = back ?? new Lane(crossing.back, this);
  }

  cross(value: unknown): unknown {
    if (!isObject(value)) return value;
    return this.crossing.known.get(value) ?? this.crossAnew(value, false);
  }

  crossThrown(error: unknown): unknown {
    // The engine raises a trap's errors in the realm of the trap's code, which may be the catcher's own. Noting such
    // an error as one that passes would keep it from being bridged when it is thrown on, back over this crossing.
    const isRaisedHere = isObject(error) && !recordOf(error) && this.isAtHome(error, this.routeOf(error));
    return isRaisedHere ? error : this.cross(error);
  }

  /** For a value that the caller asked to have bridged, even if it looks at home or has passed as it is before. */
  crossOnRequest(value: object): object {
    const known = this.crossing.known.get(value);
    return known && known !== value ? known : this.crossAnew(value, true);
  }

  localBuiltinOf(value: object): object | undefined {
    if (this.crossing.from === this.crossing.to) return undefined;
    const route = this.routeOf(value);
    if (route.builtin) route.localBuiltin ??= this.counterpartOf(route.builtin);
    return route.localBuiltin;
  }

  localHomeOf(method: object): object | undefined {
    return ensure(this.genericHomes, method, () => {
      const global = globalOf(this.crossing.to);
      return global && genericHomeIn(global, method, globalOf(this.crossing.from));
    });
  }

  private routeOf(value: object): Route {
    const prototype = prototypeOf(value);
    // Objects with no prototype file their route under the lane itself.
    let route = this.routes.get(prototype ?? this);
    if (!route) {
      route = findRoute(prototype, this.crossing);
      this.routes.set(prototype ?? this, route);
    }
    return route;
  }

  private crossAnew(value: object, isRequested: boolean): object {
    const record = recordOf(value);
    if (record) return this.crossAgain(record);
    const { known, mirrors } = this.crossing;
    const route = this.routeOf(value);
    const passed = this.withoutBridge(value, route, isRequested);
    if (passed) {
      known.set(value, passed);
      if (!this.back.crossing.known.has(passed)) this.back.crossing.known.set(passed, value);
      return passed;
    }
    // A mirror is not noted in `known`, because it is brought up to date each time that it crosses.
    const mirror = mirrors && route.isExact && mirrorOf(value, route.kind, this);
    if (mirror) return mirror;
    // A bridge needs no note for the way back: it tells its original itself.
    const handler = new BridgeHandler(value, route.kind, this);
    if (known.stamp && route.realm === this.crossing.from) known.stamp(handler);
    else known.set(value, handler.bridge);
    return handler.bridge;
  }

  /** What has crossed before goes home, or on to a third side in one step. */
  private crossAgain(record: BridgeRecord): object {
    record.sync?.();
    const direct = record.crossing.back === this.crossing ? undefined : compose(record.crossing, this.crossing);
    return direct ? (laneOf(direct).cross(record.original) as object) : record.original;
  }

  private withoutBridge(value: object, route: Route, isRequested: boolean): object | undefined {
    if (mayHaveCounterpart(value)) {
      const counterpart = this.crossing.pairs.get(value) ?? this.counterpartOf(value);
      if (counterpart) return counterpart;
    }
    if (isView(value)) return this.crossView(originalOf(realmStore(), value) as ArrayBufferView, isRequested);
    const isMemory = route.kind === 'ArrayBuffer' || route.kind === 'SharedArrayBuffer';
    return isMemory || this.isShared(route) || (!isRequested && this.isAtHome(value, route)) ? value : undefined;
  }

  private counterpartOf(value: object): object | undefined {
    const { from, to } = this.crossing;
    const global = globalOf(to);
    if (!global) return builtinName(value) === 'Object' ? to : undefined;
    const builtin = builtinIn(global, value, globalOf(from));
    if (builtin || !isGlobalIn(global, value)) return builtin;
    // Both realms have this very class. One built on another built-in, as Buffer is, gives way to that built-in.
    const prototype = typeof value === 'function' ? (value.prototype as object) : value;
    return kindsOf(prototypesOf(Object(prototype))).length > 1 ? undefined : value;
  }

  private crossView(view: ArrayBufferView, isRequested: boolean): object {
    const { from, to, pairs } = this.crossing;
    const global = globalOf(to);
    const prototype = prototypeOf(view);
    const needsNone = from === to && !pairs.has(prototype as object);
    if (!global || needsNone || (!isRequested && this.isAtHome(view, this.routeOf(view)) && !recordOf(prototype)))
      return view;
    return localView(view, global, this.cross(prototype) as object | null);
  }

  /** Whether both sides have the value's class, and it works only as itself. */
  private isShared({ passing, pairedOn }: Route): boolean {
    const global = passing && !pairedOn && globalOf(this.crossing.to);
    return !!global && isGlobalIn(global, passing);
  }

  /** Whether the value belongs to the side that it is going to. */
  private isAtHome(value: object, { pairedOn, realm }: Route): boolean {
    const { from, to } = this.crossing;
    if (pairedOn) return pairedOn === 'to';
    if (from === to) return mayHaveCounterpart(value) && !!classOfPrototype(value);
    return typeof value !== 'function' && realm === to;
  }
}

const lanes = /* @__PURE__ */ new WeakMap<Crossing, Lane>();

function laneOf(crossing: Crossing): Lane {
  return lanes.get(crossing.back)?.back ?? ensure(lanes, crossing, () => new Lane(crossing));
}

export function crossOnRequest(value: object, crossing: Crossing): object {
  return laneOf(crossing).crossOnRequest(value);
}
