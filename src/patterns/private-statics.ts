// A proxy of a class lacks the class's `static #private` members, so a static method that reads one through `this`
// has to run on the class itself. Any other keeps the proxy as `this`, where `new this()` is guarded.

type Method = (this: unknown, ...args: unknown[]) => unknown;

/** `this.#name`, `#name in this`, and the helpers that TypeScript, esbuild, SWC and Babel compile them to. */
const READS_PRIVATE = /\bthis\s*\??\.\s*#|#[\w$]+\s+in\s+this\b|(private|classbrand)[\w$.]*\)?\((\w+,\s*)?this\b/i;

function readsPrivate(member: unknown): member is Method {
  return typeof member === 'function' && READS_PRIVATE.test(Function.prototype.toString.call(member));
}

/**
 * Wraps the static methods and accessors of `Class` that use private members. Their results pass through `guardResult`.
 */
export function forwardPrivateStatics(Class: object, proxy: object, guardResult: (result: unknown) => unknown): void {
  const handler: ProxyHandler<Method> = {
    apply: (method, self, args) =>
      self === proxy ? guardResult(Reflect.apply(method, Class, args)) : Reflect.apply(method, self, args),
  };
  for (const name of Reflect.ownKeys(Class)) {
    const descriptor = Reflect.getOwnPropertyDescriptor(Class, name) as PropertyDescriptor;
    // A static field is enumerable, and may hold a class or an arrow function, which need nothing.
    if (descriptor.enumerable) continue;
    for (const part of ['value', 'get', 'set'] as const) {
      const member: unknown = descriptor[part];
      if (readsPrivate(member)) Reflect.defineProperty(Class, name, { [part]: new Proxy(member, handler) });
    }
  }
}
