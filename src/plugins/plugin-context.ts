import vm from 'node:vm';
import { brandBuiltins } from '../bridge/brand/brand-builtins.js';
import type { Global } from '../store/format.js';
import { disposalSymbol } from '../support/values.js';

/** Node's other globals are not enumerable, which tells them from those that the host's own code has set. */
const ENUMERABLE_GLOBALS = `setTimeout clearTimeout setInterval clearInterval setImmediate clearImmediate queueMicrotask
  structuredClone atob btoa performance fetch crypto navigator localStorage sessionStorage process Buffer console`;

function define(global: object, name: PropertyKey, value: unknown): void {
  Object.defineProperty(global, name, { value, writable: true, configurable: true, enumerable: true });
}

/** Node loads several of its globals at their first use, so each is read only when the plugin reads it. */
function lend(context: object, name: string): void {
  Object.defineProperty(context, name, {
    get: () => Reflect.get(globalThis, name),
    set: (value) => define(context, name, value),
    configurable: true,
  });
}

/** A context with Node's globals and `globals`, whose own built-ins accept the host's. */
export function createPluginContext(globals: object): object {
  // Globals are read many times faster where they need no interceptor.
  const context = vm.createContext(vm.constants?.DONT_CONTEXTIFY as unknown as object);
  const global = vm.runInContext('globalThis', context) as Global;
  const enumerable = ENUMERABLE_GLOBALS.split(/\s+/);
  for (const name of Object.getOwnPropertyNames(globalThis)) {
    const isNodes = enumerable.includes(name) || !Object.prototype.propertyIsEnumerable.call(globalThis, name);
    if (isNodes && (name === 'console' || !(name in global))) lend(context, name);
  }
  define(context, 'global', global);
  for (const name of ['dispose', 'asyncDispose'] as const) {
    if (!(name in global.Symbol)) Object.defineProperty(global.Symbol, name, { value: disposalSymbol(name) });
  }
  brandBuiltins(global);
  for (const [name, value] of Object.entries(globals)) define(context, name, value);
  return context;
}

/** Notes the timers that the context starts, until the function that it returns is told whether to cancel them. */
export function watchTimers(context: object): (cancel: boolean) => void {
  let started: ReturnType<typeof setTimeout>[] | undefined = [];
  for (const name of ['setTimeout', 'setInterval']) {
    const start = Reflect.get(context, name) as typeof setTimeout;
    // A module may keep this function, so it stays in place.
    define(
      context,
      name,
      new Proxy(start, {
        apply(_start, self, args) {
          const timer = Reflect.apply(start, self, args);
          started?.push(timer);
          return timer;
        },
      }),
    );
  }
  return (cancel) => {
    if (cancel) for (const timer of started ?? []) clearTimeout(timer);
    started = undefined;
  };
}
