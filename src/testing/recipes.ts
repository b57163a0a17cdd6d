// An isolation has neither the outside's instances nor an earlier isolation's definitions, and the module that made
// them will not run again. So their recipes are kept, for when a key is asked for that the isolation lacks.

import { addEntry } from '../registry/recipe.js';
import { type Selected, select } from '../registry/select.js';
import type { Definition, Entry, NotedRecipe, Store, StoredRecipe } from '../store/format.js';
import { homeOf } from '../store/lineage.js';
import { realmStore } from '../store/realm-store.js';

/** The frames under a module's top level, in Node, Jest and Vitest. */
const MODULE_LOADER = /ModuleJob\w*\.run|Module\._compile|_?execModule|runInlinedModule|\.runModule/;
const FRAMES_READ = 20;

function notes(): Map<string, NotedRecipe> {
  // The recipes are not kept on the root store, because after `joinParent` the root outlives the test file's code.
  const store = realmStore();
  store.recipes ??= new Map();
  return store.recipes;
}

function isModuleLoading(): boolean {
  const limit = Error.stackTraceLimit;
  Reflect.set(Error, 'stackTraceLimit', FRAMES_READ);
  const { stack = '' } = new Error();
  Reflect.set(Error, 'stackTraceLimit', limit);
  return MODULE_LOADER.test(stack);
}

export function definitionFrom({ key, owner, create, options, site }: StoredRecipe): StoredRecipe {
  return { key, owner, create, options, site };
}

/** Records the latest recipe of a key. `isNew` is true if the call that supplied the recipe is still on the stack. */
export function noteRecipe(entry: Entry, isNew: boolean): void {
  const { key, state, create, options } = entry;
  const noted = notes().get(key)?.recipe;
  if (state === 'override' || options.per || (noted && noted.create === create && noted.options === options)) return;
  const startsAgain = isNew && state === 'defined' && options.eager === true && isModuleLoading();
  notes().set(key, { recipe: definitionFrom(entry), startsAgain });
}

export function recallKey(store: Store, key: string): Selected | undefined {
  const recipe = notes().get(key)?.recipe;
  // A plugin's recipe is out of reach once the plugin is unloaded.
  if (!recipe || homeOf(recipe.owner, key) !== homeOf(store, key)) return undefined;
  addEntry<Definition>(recipe, { state: 'defined' });
  return select(store, key);
}

export function recallEager(store: Store): void {
  for (const [key, { startsAgain }] of notes()) {
    if (startsAgain && !select(store, key)) recallKey(store, key);
  }
}
