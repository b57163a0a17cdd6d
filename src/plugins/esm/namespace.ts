// A module's namespace object. Its properties look like writable data, yet follow the module's variables and refuse writes.

import { attempt } from '../../support/values.js';

export type Getter = () => unknown;

export class Namespace {
  readonly object: object;
  private readonly getters: Map<string | symbol, Getter>;
  private readonly target: Record<string | symbol, unknown> = Object.create(null);

  /** `getters` is sorted by name. */
  constructor(getters: Map<string, Getter>) {
    this.getters = getters;
    for (const name of getters.keys()) {
      Object.defineProperty(this.target, name, { writable: true, enumerable: true });
    }
    Object.defineProperty(this.target, Symbol.toStringTag, { value: 'Module' });
    this.object = new Proxy(Object.preventExtensions(this.target), this.traps());
  }

  /** `console.log` shows a proxy's target, so that gets a copy of the values. */
  showValues(): void {
    for (const [name, getter] of this.getters) this.target[name] = attempt(getter);
  }

  private traps(): ProxyHandler<Namespace['target']> {
    const { getters } = this;
    return {
      get(target, name) {
        const getter = getters.get(name);
        return getter ? getter() : target[name];
      },
      set: () => false,
      ownKeys: () => [...getters.keys(), Symbol.toStringTag],
      getOwnPropertyDescriptor(target, name) {
        const getter = getters.get(name);
        if (getter) target[name] = getter();
        return Reflect.getOwnPropertyDescriptor(target, name);
      },
      defineProperty(target, name, wanted) {
        const getter = getters.get(name);
        if (!getter) return Reflect.defineProperty(target, name, wanted);
        const value = getter();
        const keepsValue = !('value' in wanted) || Object.is(wanted.value, value);
        return keepsValue && wanted.writable !== false && Reflect.defineProperty(target, name, wanted);
      },
    };
  }
}

/** The namespace that `require` gives for an ES module, by Node's rules. */
export function requiredShapeOf(namespace: object): unknown {
  if ('module.exports' in namespace) return namespace['module.exports'];
  if (!('default' in namespace) || '__esModule' in namespace) return namespace;
  const shape = Object.create(null, { [Symbol.toStringTag]: { value: 'Module' }, __esModule: { value: true } });
  for (const name of Object.keys(namespace)) {
    Object.defineProperty(shape, name, { get: () => Reflect.get(namespace, name), enumerable: true });
  }
  return shape;
}
