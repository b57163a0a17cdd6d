import { builtinName } from './builtins.js';

/** A proxy can report an endless chain. */
const MOST_PROTOTYPES = 1000;

/** The prototypes of `value`, nearest first. */
export function prototypesOf(value: object): object[] {
  const chain: object[] = [];
  try {
    for (let link = Reflect.getPrototypeOf(value); link && chain.length < MOST_PROTOTYPES; ) {
      chain.push(link);
      link = Reflect.getPrototypeOf(link);
    }
  } catch {
    // A revoked proxy still crosses; using it is what throws.
  }
  return chain;
}

const names = /* @__PURE__ */ new WeakMap<object, string>();

function nameOf(prototype: object): string {
  if (!names.has(prototype)) names.set(prototype, builtinName(prototype) ?? '');
  return names.get(prototype) as string;
}

/** The built-in classes along a chain, nearest first. */
export function kindsOf(chain: object[]): string[] {
  return chain.map(nameOf).filter(Boolean);
}

/** The `Object.prototype` that a chain ends in, which names its realm. */
export function realmOf(chain: object[]): object | undefined {
  const last = chain.at(-1);
  return last && nameOf(last) === 'Object' ? last : undefined;
}
