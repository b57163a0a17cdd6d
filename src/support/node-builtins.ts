// The main entry also runs in browsers and on edge runtimes, so it cannot import Node's modules.

interface Builtins {
  'node:async_hooks': typeof import('node:async_hooks');
  'node:module': typeof import('node:module');
  'node:util': typeof import('node:util');
  'node:v8': typeof import('node:v8');
  'node:vm': typeof import('node:vm');
}

/** Returns a built-in module of Node, if code in `global` has access to it. */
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

/** Returns the global object of Node's main context, if code in `global` has access to it. */
export function mainGlobal(global: typeof globalThis): typeof globalThis | undefined {
  try {
    return nodeBuiltin(global, 'node:vm')?.runInThisContext('globalThis');
  } catch {
    // Cloudflare Workers have the module, with methods that throw.
    return undefined;
  }
}
