import vm from 'node:vm';
import { type BridgeAsOptions, bridgeTo } from '../bridge/proxy/bridge.js';
import { rememberGlobal } from '../bridge/proxy/crossings.js';
import { rememberSyntax, SYNTAX_SAMPLES, syntaxClassIn } from '../bridge/syntax-classes.js';
import { DISPOSE_ALL_RULES, type DisposeAllOptions, disposeAllIn } from '../lifecycle/dispose-all.js';
import { findSharedStore } from '../store/find.js';
import type { Global, Store } from '../store/format.js';
import { realmStore } from '../store/realm-store.js';
import { check, checkOptions, KEYS, OBJECT, type Rule } from '../support/arguments.js';
import { failure } from '../support/errors.js';
import { isObject } from '../support/values.js';
import { join } from './join.js';
import { abandon } from './leave.js';

export interface LinkOptions {
  /** Share these keys and no others. */
  only?: readonly string[] | undefined;
}

const CONTEXT: Rule = [
  (value) => isObject(value) && typeof value !== 'function' && vm.isContext(value),
  'a vm context',
];

/** `vm.constants.DONT_CONTEXTIFY` is a symbol, which `@types/node` calls a number. */
type DontContextify = symbol | number;

const SANDBOX: Rule = [
  (value) =>
    isObject(value) || (typeof value === 'symbol' && value === (vm.constants?.DONT_CONTEXTIFY as DontContextify)),
  'an object',
];

/** The context as a copy inside it sees it. `runInContext` works even where `eval` is off. */
function realmIn(context: object): { global: Global; realm: object } {
  check(context, 'context', CONTEXT);
  const seen = vm.runInContext('({ global: globalThis })', context) as { global: Global };
  return { global: seen.global, realm: Object.getPrototypeOf(seen) };
}

export function linkTo(parent: Store, context: object, only?: readonly string[]): void {
  const { global, realm } = realmIn(context);
  const child = findSharedStore(global, realm);
  if (!child) throw failure('STORE', "The context's global is frozen. Link it before the freeze.");
  join(child, parent, only);
}

/** Makes a context share this realm's instances, and returns it. */
export function link<T extends object>(context: T, options?: LinkOptions): T {
  const { only } = checkOptions(options, { only: KEYS });
  linkTo(realmStore(), context, only);
  return context;
}

/** Unloads a context: disposes and forgets what it made and defined, and cuts its link even if a disposer fails. */
export async function unlink(context: object, options?: DisposeAllOptions): Promise<void> {
  checkOptions(options, DISPOSE_ALL_RULES);
  const { global, realm } = realmIn(context);
  const child = findSharedStore(global, realm);
  if (child === realmStore()) throw failure('INVALID_ARGUMENT', 'The context is this realm. Use disposeAll().');
  if (!child) return;
  try {
    await disposeAllIn(child, options, 'realm');
  } finally {
    abandon(child);
  }
}

/** `vm.createContext`, linked to this realm. */
export function createContext<T extends object = object>(
  sandbox: T | DontContextify = {} as T,
  options: vm.CreateContextOptions & LinkOptions = {},
): T & Record<string, unknown> {
  check(sandbox, 'sandbox', SANDBOX);
  check(options, 'options', OBJECT);
  const { only, ...vmOptions } = options;
  checkOptions({ only }, { only: KEYS });
  return link(vm.createContext(sandbox as T, vmOptions), { only }) as T & Record<string, unknown>;
}

/** `value` as code in the context should see it, for code that has no copy of this package. */
export function bridgeInto<T>(context: object, value: T, options?: Partial<BridgeAsOptions<unknown>>): T {
  const { global, realm } = realmIn(context);
  rememberGlobal(realm, global);
  if (!syntaxClassIn(realm, 'AsyncFunction')) rememberSyntax(realm, vm.runInContext(SYNTAX_SAMPLES, context));
  return bridgeTo(realm, value, options) as T;
}
