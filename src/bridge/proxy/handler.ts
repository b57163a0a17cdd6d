import { BRIDGE_KEY, type BridgeRecord, type Crossing, recordOf } from '../../store/originals.js';
import { dropOtherKeys, INSPECT, lockShadow, shadowFactory, syncProperty } from '../../support/shadow-target.js';
import { isObject } from '../../support/values.js';
import { dateToPrimitive } from './date-warning.js';
import type { LocalMethod } from './generic-methods.js';
import { type Prepare, preparationFor } from './native-arguments.js';

/** Converts the values that go one way over a crossing. */
export interface Converter {
  readonly crossing: Crossing;
  readonly back: Converter;
  /** The bridge that a method was last read from, and so most likely the `this` of the next call. */
  receiver: BridgeRecord | undefined;
  cross(value: unknown): unknown;
  crossThrown(error: unknown): unknown;
  /** The other realm's counterpart of the nearest built-in prototype of `value`. */
  localBuiltinOf(value: object): object | undefined;
  /** Where the other realm has the same method, if `method` is a generic built-in one. */
  localMethodOf(method: object): LocalMethod | undefined;
}

type Key = string | symbol;
type Callable = (...args: unknown[]) => unknown;

// Reading a global costs about 100 ns in a vm context.
const reflect = /* @__PURE__ */ (() => Reflect)();
const Bridge = /* @__PURE__ */ (() => Proxy)();
const TO_PRIMITIVE = /* @__PURE__ */ (() => Symbol.toPrimitive)();
const hasOwn = /* @__PURE__ */ (() => Object.hasOwn)();
const TAG = /* @__PURE__ */ (() => Symbol.toStringTag)();

const shadowOf = /* @__PURE__ */ shadowFactory(function showOriginal() {
  return recordOf(this)?.original ?? 'bridge';
});

/** `Object.prototype.toString` tells these by internal slots, which a proxy lacks, or else by their tag. */
const SLOT_TAGS = ['Date', 'Error', 'RegExp', 'Boolean', 'Number', 'String', 'Arguments'];

function slotTag(original: object): string | undefined {
  const tag = Object.prototype.toString.call(original).slice(8, -1);
  return SLOT_TAGS.includes(tag) ? tag : undefined;
}

const isFixed = (descriptor: PropertyDescriptor | undefined): boolean =>
  descriptor?.configurable === false && descriptor.writable === false;

/** Crosses the descriptor's value and accessors, in place. */
function crossDescriptor(descriptor: PropertyDescriptor, converter: Converter): PropertyDescriptor {
  if (isObject(descriptor.value)) descriptor.value = converter.cross(descriptor.value);
  if (descriptor.get) descriptor.get = converter.cross(descriptor.get) as Callable;
  if (descriptor.set) descriptor.set = converter.cross(descriptor.set) as Callable;
  return descriptor;
}

/** The traps of one bridge. Each runs on the real object, and crosses what goes in, comes out or is thrown. */
class Traps implements ProxyHandler<object>, BridgeRecord {
  readonly bridge: object;
  readonly original: object;
  readonly crossing: Crossing;
  private readonly converter: Converter;
  private readonly kind: string | undefined;
  private readonly prepare: Prepare | undefined;
  /** Whether the shadow target has properties that the engine's proxy invariants apply to. */
  private hasFixedProperties = false;
  private isLocked = false;
  /** The method that was read last, and its bridge. */
  private method: unknown = undefined;
  private crossedMethod: unknown = undefined;

  constructor(original: object, kind: string | undefined, converter: Converter) {
    // The engine looks a trap up at every use, and finds an own property 5 ns sooner.
    this.get = Traps.prototype.get;
    this.apply = Traps.prototype.apply;
    this.getOwnPropertyDescriptor = Traps.prototype.getOwnPropertyDescriptor;
    this.ownKeys = Traps.prototype.ownKeys;
    this.original = original;
    this.crossing = converter.crossing;
    this.converter = converter;
    this.kind = kind;
    this.prepare = typeof original === 'function' ? preparationFor(original) : undefined;
    this.bridge = new Bridge(shadowOf(original, kind), this);
  }

  get(shadow: object, key: Key, receiver: unknown): unknown {
    if (typeof key === 'symbol' && key === BRIDGE_KEY) return this;
    let value: unknown;
    try {
      value =
        receiver === this.bridge
          ? (this.original as Record<Key, unknown>)[key]
          : reflect.get(this.original, key, this.send(receiver));
    } catch (error) {
      throw this.converter.crossThrown(error);
    }
    if (value === undefined) return this.getMissing(key, receiver);
    if (typeof value !== 'object' && typeof value !== 'function') return value;
    // A property that can never change must read as it first did.
    const fixed = this.hasFixedProperties ? reflect.getOwnPropertyDescriptor(shadow, key) : undefined;
    if (isFixed(fixed)) return fixed?.value;
    if (typeof value !== 'function') return this.receive(value);
    if (value !== this.method) return this.getMethod(value, key, receiver);
    this.converter.receiver = this;
    return this.crossedMethod;
  }

  apply(_shadow: object, self: unknown, args: unknown[]): unknown {
    const { receiver } = this.converter;
    this.converter.receiver = undefined;
    let result: unknown;
    try {
      const original = receiver !== undefined && receiver.bridge === self ? receiver.original : this.send(self);
      // The engine turns a list that is written out into a direct call.
      result =
        args.length === 1 && !this.prepare
          ? reflect.apply(this.original as Callable, original, [this.send(args[0])])
          : reflect.apply(this.original as Callable, original, this.sendAll(args));
    } catch (error) {
      throw this.converter.crossThrown(error);
    }
    return this.receive(result);
  }

  construct(_shadow: object, args: unknown[], newTarget: unknown): object {
    const make = (): object =>
      reflect.construct(this.original as Callable, this.sendAll(args), this.send(newTarget) as Callable);
    return this.receive(this.guard(make)) as object;
  }

  set(_shadow: object, key: Key, value: unknown, receiver: unknown): boolean {
    const local = this.localOwnerOf(key);
    if (local) return reflect.set(local, key, value, receiver);
    const self = receiver === this.bridge ? this.original : this.send(receiver);
    return this.guard(() => reflect.set(this.original, key, this.send(value), self));
  }

  has(shadow: object, key: Key): boolean {
    if (key === BRIDGE_KEY || this.guard(() => reflect.has(this.original, key))) return true;
    // A locked shadow must lose a property before the bridge may deny it.
    reflect.deleteProperty(shadow, key);
    return this.localOwnerOf(key) !== undefined;
  }

  deleteProperty(shadow: object, key: Key): boolean {
    return this.guard(() => reflect.deleteProperty(this.original, key)) && reflect.deleteProperty(shadow, key);
  }

  ownKeys(shadow: object): Key[] {
    const keys = this.guard(() => reflect.ownKeys(this.original));
    if (this.isLocked) dropOtherKeys(shadow, keys);
    return keys;
  }

  getOwnPropertyDescriptor(shadow: object, key: Key): PropertyDescriptor | undefined {
    const fixed = this.hasFixedProperties ? reflect.getOwnPropertyDescriptor(shadow, key) : undefined;
    if (isFixed(fixed)) return fixed;
    const descriptor = this.guard(() => reflect.getOwnPropertyDescriptor(this.original, key));
    if (descriptor) crossDescriptor(descriptor, this.converter);
    // Node 20 unseals an array's other elements when one is redefined, but the shadow cannot follow that.
    if (descriptor && fixed?.configurable === false) descriptor.configurable = false;
    if (syncProperty(shadow, key, descriptor, this.isLocked)) this.hasFixedProperties = true;
    return descriptor;
  }

  defineProperty(shadow: object, key: Key, descriptor: PropertyDescriptor): boolean {
    const theirs = crossDescriptor({ ...descriptor }, this.converter.back);
    if (!this.guard(() => reflect.defineProperty(this.original, key, theirs))) return false;
    this.getOwnPropertyDescriptor(shadow, key);
    return true;
  }

  getPrototypeOf(shadow: object): object | null {
    if (this.isLocked) return reflect.getPrototypeOf(shadow);
    return this.receive(this.guard(() => reflect.getPrototypeOf(this.original))) as object | null;
  }

  setPrototypeOf(_shadow: object, prototype: object | null): boolean {
    return this.guard(() => reflect.setPrototypeOf(this.original, this.send(prototype) as object | null));
  }

  isExtensible(shadow: object): boolean {
    return this.guard(() => reflect.isExtensible(this.original)) || !this.lock(shadow);
  }

  preventExtensions(shadow: object): boolean {
    return this.guard(() => reflect.preventExtensions(this.original)) && this.lock(shadow);
  }

  private lock(shadow: object): true {
    if (this.isLocked) return true;
    const prototype = this.getPrototypeOf(shadow);
    const keys = this.ownKeys(shadow);
    this.isLocked = true;
    lockShadow(shadow, prototype, keys, (key) => this.getOwnPropertyDescriptor(shadow, key));
    return true;
  }

  /** A bridge reports a local built-in prototype, so it inherits what this realm has added there. */
  private localOwnerOf(key: Key): object | undefined {
    const local = this.converter.localBuiltinOf(this.original);
    return local && key in local && !this.guard(() => key in this.original) ? local : undefined;
  }

  private getMissing(key: Key, receiver: unknown): unknown {
    const local = this.localOwnerOf(key);
    if (local) return reflect.get(local, key, receiver);
    return key === TAG ? this.guard(() => slotTag(this.original)) : undefined;
  }

  private getMethod(method: object, key: Key, receiver: unknown): unknown {
    const local = this.converter.localMethodOf(method);
    if (local?.keys.includes(key) && key in local.owner && !hasOwn(this.original, key)) {
      // This realm may have replaced a generic method, so its own is read each time.
      return reflect.get(local.owner, key, receiver);
    }
    if (key === TO_PRIMITIVE && this.kind === 'Date' && !hasOwn(this.original, key)) return dateToPrimitive;
    this.crossedMethod = this.receive(method);
    this.method = method;
    this.converter.receiver = this;
    return this.crossedMethod;
  }

  private guard<T>(step: () => T): T {
    try {
      return step();
    } catch (error) {
      throw this.converter.crossThrown(error);
    }
  }

  private receive(value: unknown): unknown {
    return isObject(value) ? this.converter.cross(value) : value;
  }

  private send(value: unknown): unknown {
    return isObject(value) ? this.converter.back.cross(value) : value;
  }

  /** Crosses the arguments in place, which is safe because the engine made this array for the trap alone. */
  private sendAll(args: unknown[]): unknown[] {
    for (let index = 0; index < args.length; index++) args[index] = this.send(args[index]);
    return this.prepare ? args.map((argument) => this.prepare?.(argument)) : args;
  }
}

/** `%o` shows a proxy's target and handler, and there the handler shows the real object. */
function shownAsOriginal(Handler: typeof Traps): typeof Traps {
  Object.defineProperty(Handler.prototype, INSPECT, {
    value(this: Traps): object {
      return this.original;
    },
  });
  return Handler;
}

export const BridgeHandler: typeof Traps = /* @__PURE__ */ shownAsOriginal(Traps);
export type BridgeHandler = Traps;
