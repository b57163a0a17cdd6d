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
function createContext(globals: object): object {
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

/** Notes the timers that the context starts. The function that it returns cancels them. */
function watchTimers(context: object): () => void {
  const started = new Set<WeakRef<ReturnType<typeof setTimeout>>>();
  for (const name of ['setTimeout', 'setInterval']) {
    const start = Reflect.get(context, name) as typeof setTimeout;
    const watched = new Proxy(start, {
      apply(_start, self, args) {
        const timer = Reflect.apply(start, self, args);
        started.add(new WeakRef(timer));
        return timer;
      },
    });
    define(context, name, watched);
  }
  return () => {
    for (const timer of started) clearTimeout(timer.deref());
    started.clear();
  };
}

export interface PluginContext {
  context: object;
  /** The plugin's own version of one of Node's modules, if it has one. The name has no `node:`. */
  builtin(name: string): unknown;
  /** Ends what the plugin left running. It is called after a failed load and after a final unload. */
  end(): void;
}

/** `requireBuiltin` gives one of Node's modules as the plugin's `require` does. It may be called once this has returned. */
export function createPluginContext(globals: object, _requireBuiltin: (specifier: string) => unknown): PluginContext {
  const context = createContext(globals);
  return { context, builtin: () => undefined, end: watchTimers(context) };
}
