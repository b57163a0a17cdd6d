import { BRIDGE_KEY, type BridgeRecord, type Crossing } from '../store/originals.js';
import { shadowOf } from './shadow.js';

type Cross = (value: unknown, crossing: Crossing) => unknown;
type Callable = (...args: unknown[]) => unknown;

// Reading a global costs about 100 ns in a vm context.
const reflect = /* @__PURE__ */ (() => Reflect)();
const TAG = /* @__PURE__ */ (() => Symbol.toStringTag)();

/** `Object.prototype.toString` tells these by internal slots, which a proxy lacks, or else by their tag. */
const SLOT_TAGS = ['Date', 'Error', 'RegExp', 'Boolean', 'Number', 'String', 'Arguments'];

function slotTag(original: object): string | undefined {
  const tag = Object.prototype.toString.call(original).slice(8, -1);
  return SLOT_TAGS.includes(tag) ? tag : undefined;
}

const isFixed = (descriptor: PropertyDescriptor | undefined): boolean =>
  descriptor?.configurable === false && descriptor.writable === false;

/** The traps of one bridge. Each runs on the real object, and crosses what goes in, comes out or is thrown. */
export class BridgeHandler implements ProxyHandler<object>, BridgeRecord {
  readonly bridge: object;
  readonly original: object;
  readonly crossing: Crossing;
  private readonly cross: Cross;
  /** The shadow has properties that the engine holds us to. */
  private pinned = false;
  private locked = false;

  constructor(original: object, kind: string | undefined, crossing: Crossing, cross: Cross) {
    this.original = original;
    this.crossing = crossing;
    this.cross = cross;
    this.bridge = new Proxy(shadowOf(original, kind), this);
  }

  get(shadow: object, key: string | symbol, receiver: unknown): unknown {
    let value: unknown;
    try {
      if (typeof key === 'symbol' && key === BRIDGE_KEY) return this;
      value =
        receiver === this.bridge
          ? (this.original as Record<string | symbol, unknown>)[key]
          : reflect.get(this.original, key, this.send(receiver));
      if (value === undefined && key === TAG) return slotTag(this.original);
    } catch (error) {
      throw this.receive(error);
    }
    if (typeof value !== 'object' && typeof value !== 'function') return value;
    // A property that can never change must read as it first did.
    const fixed = this.pinned ? reflect.getOwnPropertyDescriptor(shadow, key) : undefined;
    return isFixed(fixed) ? fixed?.value : this.receive(value);
  }

  apply(_shadow: object, self: unknown, args: unknown[]): unknown {
    let result: unknown;
    try {
      result = reflect.apply(this.original as Callable, this.send(self), this.sendAll(args));
    } catch (error) {
      throw this.receive(error);
    }
    return this.receive(result);
  }

  construct(_shadow: object, args: unknown[], newTarget: unknown): object {
    const make = (): object =>
      reflect.construct(this.original as Callable, this.sendAll(args), this.send(newTarget) as Callable);
    return this.receive(this.guard(make)) as object;
  }

  set(_shadow: object, key: string | symbol, value: unknown, receiver: unknown): boolean {
    const self = receiver === this.bridge ? this.original : this.send(receiver);
    return this.guard(() => reflect.set(this.original, key, this.send(value), self));
  }

  has(shadow: object, key: string | symbol): boolean {
    if (key === BRIDGE_KEY || this.guard(() => reflect.has(this.original, key))) return true;
    // A locked shadow must lose a property before the bridge may deny it.
    reflect.deleteProperty(shadow, key);
    return false;
  }

  deleteProperty(shadow: object, key: string | symbol): boolean {
    return this.guard(() => reflect.deleteProperty(this.original, key)) && reflect.deleteProperty(shadow, key);
  }

  ownKeys(shadow: object): (string | symbol)[] {
    const keys = this.guard(() => reflect.ownKeys(this.original));
    if (this.locked) {
      // The keys of a non-extensible proxy must be exactly those of its target.
      const kept = new Set(keys);
      for (const key of reflect.ownKeys(shadow)) if (!kept.has(key)) reflect.deleteProperty(shadow, key);
    }
    return keys;
  }

  getOwnPropertyDescriptor(shadow: object, key: string | symbol): PropertyDescriptor | undefined {
    const fixed = reflect.getOwnPropertyDescriptor(shadow, key);
    if (isFixed(fixed)) return fixed;
    const theirs = this.guard(() => reflect.getOwnPropertyDescriptor(this.original, key));
    const descriptor = theirs && this.crossDescriptor(theirs, this.crossing);
    // Node 20 unseals an array's other elements when one is redefined, but the shadow cannot follow that.
    if (descriptor && fixed?.configurable === false) descriptor.configurable = false;
    if (!descriptor) reflect.deleteProperty(shadow, key);
    else if (!descriptor.configurable || this.locked) {
      // A property may be called non-configurable only if it is so on the target.
      this.pinned = true;
      reflect.defineProperty(shadow, key, descriptor);
    }
    return descriptor;
  }

  defineProperty(shadow: object, key: string | symbol, descriptor: PropertyDescriptor): boolean {
    const theirs = this.crossDescriptor(descriptor, this.crossing.back);
    if (!this.guard(() => reflect.defineProperty(this.original, key, theirs))) return false;
    this.getOwnPropertyDescriptor(shadow, key);
    return true;
  }

  getPrototypeOf(shadow: object): object | null {
    if (this.locked) return reflect.getPrototypeOf(shadow);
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

  /** A non-extensible proxy needs a non-extensible target with the same prototype and keys. */
  private lock(shadow: object): true {
    if (this.locked) return true;
    reflect.setPrototypeOf(shadow, this.getPrototypeOf(shadow));
    this.locked = true;
    for (const key of this.ownKeys(shadow)) this.getOwnPropertyDescriptor(shadow, key);
    reflect.preventExtensions(shadow);
    return true;
  }

  private crossDescriptor(descriptor: PropertyDescriptor, crossing: Crossing): PropertyDescriptor {
    const crossed: Record<string, unknown> = { ...descriptor };
    for (const field of ['value', 'get', 'set']) {
      if (field in crossed) crossed[field] = this.cross(crossed[field], crossing);
    }
    return crossed;
  }

  private guard<T>(step: () => T): T {
    try {
      return step();
    } catch (error) {
      throw this.receive(error);
    }
  }

  private receive(value: unknown): unknown {
    return this.cross(value, this.crossing);
  }

  private send(value: unknown): unknown {
    return this.cross(value, this.crossing.back);
  }

  /** In place: the engine made this array for the trap alone. */
  private sendAll(args: unknown[]): unknown[] {
    for (let index = 0; index < args.length; index++) args[index] = this.send(args[index]);
    return args;
  }
}
