import { isClass, isObject, type Rule } from '../errors/arguments.js';
import { obtain, revise } from '../registry/obtain.js';
import { SINGLETON_RULES, type SingletonOptions } from '../registry/options.js';
import { recipeFrom } from '../registry/recipe.js';
import type { Class } from '../store/format.js';
import { crossOnRequest } from './cross.js';
import { crossingFor, type Pair, rememberGlobal } from './crossings.js';
import { rememberOwnSyntax } from './syntax-classes.js';

export interface BridgedSingletonOptions<T = unknown> extends SingletonOptions<T> {
  /** This copy's classes by label. Each is paired with the creator's class of the same label. */
  classes?: Record<string, Class> | undefined;
}

const CLASSES: Rule = [
  (classes) =>
    classes && typeof classes === 'object' && !Array.isArray(classes) && Object.values(classes).every(isClass),
  'an object of classes',
];

const RULES = /* @__PURE__ */ (() => ({ ...SINGLETON_RULES, classes: CLASSES }))();

/** `singleton`, with the instance bridged wherever the creator's realm or classes differ from the caller's. */
export function bridgedSingleton<T>(key: string, create: () => T, options?: BridgedSingletonOptions<T>): T {
  const recipe = recipeFrom(bridgedSingleton, key, create, options, RULES);
  revise(recipe);
  const { value, owner, options: made } = obtain(recipe);
  rememberOwnSyntax();
  const theirs = new Map(Object.entries(made.classes ?? {}));
  const pairs = Object.entries(recipe.options.classes ?? {}).flatMap(([label, mine]): Pair[] => {
    const counterpart = theirs.get(label);
    return counterpart ? [[counterpart, mine]] : [];
  });
  const crossing = crossingFor(owner.realm, recipe.owner.realm, pairs);
  if (!crossing || !isObject(value)) return value as T;
  rememberGlobal(owner.realm, owner.global);
  return crossOnRequest(value, crossing) as T;
}
