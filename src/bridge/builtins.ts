// Recognises a built-in of any realm, and finds the same built-in in another.

import type { Global } from '../store/format.js';
import { syntaxClassIn } from './syntax-classes.js';
import { isUserProxy } from './user-proxies.js';

const ownValue = (object: object, key: PropertyKey): unknown => Reflect.getOwnPropertyDescriptor(object, key)?.value;

/** Reads a built-in function's name from its source text, which neither a getter nor a renamed class can imitate. */
function nativeName(value: unknown): string | undefined {
  if (typeof value !== 'function') return undefined;
  const source = Function.prototype.toString.call(value);
  if (source.length > 99) return undefined;
  return /^\s*function (\w+)\(\) \{\s+\[native code\]\s+\}\s*$/.exec(source)?.[1];
}

/**
 * Reads an own `constructor`, which is an accessor on `Iterator.prototype`, and on every built-in prototype once
 * intrinsics are frozen.
 */
function ownConstructor(value: object): unknown {
  try {
    const descriptor = Reflect.getOwnPropertyDescriptor(value, 'constructor');
    return descriptor?.get ? descriptor.get.call(value) : descriptor?.value;
  } catch {
    // A revoked proxy, or a getter that throws.
    return undefined;
  }
}

/** The class whose prototype `value` is. */
export function classOfPrototype(value: object): object | undefined {
  const owner = ownConstructor(value);
  return typeof owner === 'function' && ownValue(owner, 'prototype') === value ? owner : undefined;
}

/** Whether `value` is a class that `global` has under that very name, or the prototype of one. */
export function isGlobalIn(global: Global, value: object): boolean {
  const Class = typeof value === 'function' ? value : classOfPrototype(value);
  const name = Class && Object.hasOwn(Class, 'prototype') && ownValue(Class, 'name');
  return typeof name === 'string' && Reflect.get(global, name) === Class;
}

const builtinNames = /* @__PURE__ */ new WeakMap<object, string>();

/** The name of the built-in class whose prototype `value` is. */
export function builtinName(prototype: object): string | undefined {
  let name = builtinNames.get(prototype);
  if (name === undefined) {
    const Class = isUserProxy(prototype) ? undefined : classOfPrototype(prototype);
    name = nativeName(Class) ?? '';
    builtinNames.set(prototype, name);
  }
  return name || undefined;
}

function classIn(global: Global, name: string): { prototype: object } | undefined {
  const globals = global as unknown as Record<string, Record<string, unknown> | undefined>;
  const found =
    name === 'TypedArray'
      ? Object.getPrototypeOf(global.Int8Array)
      : (globals[name] ??
        globals.Intl?.[name] ??
        globals.WebAssembly?.[name] ??
        syntaxClassIn(global.Object.prototype, name));
  return nativeName(found) === name ? found : undefined;
}

/** The counterpart under `global` of a built-in class or prototype. */
export function builtinIn(global: Global, value: object): object | undefined {
  const prototypeName = builtinName(value);
  if (prototypeName) return classIn(global, prototypeName)?.prototype;
  const name = nativeName(value);
  return name && Object.hasOwn(value, 'prototype') ? classIn(global, name) : undefined;
}
