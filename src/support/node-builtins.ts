// The main entry also runs in browsers and on edge runtimes, so it imports nothing of Node's.

interface Builtins {
  'node:async_hooks': typeof import('node:async_hooks');
  'node:vm': typeof import('node:vm');
}

/** One of Node's modules, where `global` can reach it. */
export function nodeBuiltin<Name extends keyof Builtins>(
  global: typeof globalThis,
  name: Name,
): Builtins[Name] | undefined {
  try {
    return global.process?.getBuiltinModule?.(name) as Builtins[Name] | undefined;
  } catch {
    // Next's edge runtime has a `process` whose methods throw.
    return undefined;
  }
}
