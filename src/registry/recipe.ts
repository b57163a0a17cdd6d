import { check, checkOptions, FUNCTION, KEY, type Rule } from '../errors/arguments.js';
import { add, holdWeakly } from '../store/entries.js';
import type { Entry, StoredOptions } from '../store/format.js';
import { homeOf } from '../store/lineage.js';
import { realmStore } from '../store/realm-store.js';
import { SINGLETON_RULES } from './options.js';

/** The public function that a user called. Its caller is the site. */
export type Api = (...args: never[]) => unknown;

/** What an entry is made from. A definition is one too. */
export interface Recipe extends Pick<Entry, 'key' | 'owner' | 'create' | 'options'> {
  /** Reading the stack is slow, so it waits until an entry is made. */
  site: string | Api;
}

/** Checks a caller's arguments before anything touches the store. */
export const recipeFrom = (
  site: Api,
  key: string,
  create: () => unknown,
  options: StoredOptions | undefined,
  rules: Record<string, Rule> = SINGLETON_RULES,
): Recipe => {
  check(key, 'key', KEY);
  check(create, 'create', FUNCTION, key);
  return { key, create, options: checkOptions(options, rules, key), owner: realmStore(), site };
};

/** Unlike an assignment, this does not throw where `Error` is frozen. */
const limitStack = (frames: number): boolean => Reflect.set(Error, 'stackTraceLimit', frames);

export const siteOf = (site: string | Api): string => {
  if (typeof site === 'string') return site;
  const trace: { stack?: string } = {};
  const limit = Error.stackTraceLimit;
  limitStack(1);
  Error.captureStackTrace?.(trace, site);
  limitStack(limit);
  return `${trace.stack}`.replace(/.*\s+at /, '');
};

export const addEntry = (recipe: Recipe, state: Entry['state']): Entry => {
  const { global } = homeOf(recipe.owner, recipe.key);
  const entry: Entry = Object.assign(new global.Object(), recipe, {
    site: siteOf(recipe.site),
    state,
    versions: new global.Set([recipe.options.version]),
    ref: undefined,
  });
  if (recipe.options.per && state === 'defined') holdWeakly(entry);
  add(entry);
  return entry;
};
