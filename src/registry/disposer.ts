import { isObject } from '../errors/arguments.js';
import type { Entry } from '../store/format.js';

type Disposer = (this: unknown, instance: unknown) => unknown;

/** Node 20's contexts lack the well-known symbols, which in that release are registered ones. */
export const disposerOf = (entry: Pick<Entry, 'options' | 'instance'>): Disposer | undefined =>
  (entry.options.dispose as Disposer | undefined) ??
  (['asyncDispose', 'dispose'] as const)
    .map((name) => (entry.instance as Record<symbol, Disposer> | null)?.[Symbol[name] ?? Symbol.for(`nodejs.${name}`)])
    .find(isObject);
