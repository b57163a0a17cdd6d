// Node runs an ES module in a context only behind a flag, never frees it there, and cannot `require` it. So a module
// is turned into a generator function: its first step hoists its functions and binds its names, and its second runs it.
//
// An import whose value can no longer change is a plain constant. The others are live: each use calls a getter.

import { DYNAMIC_IMPORT } from './import-keyword.js';
import { applyEdits, type Edit, unusedLetters } from './syntax-tree.js';
import type { Translation } from './translate.js';

/** Takes the getters of the module's `variables`, and returns those of its live imports. */
const BIND = '$bindModule$';
export const MODULE_PARAMETERS = [DYNAMIC_IMPORT, BIND];

/** An empty template calls the getter as `()` would, and also works after `new`. */
const CALL = '``';

export interface ModuleFunction {
  /** The body of a function of `MODULE_PARAMETERS`, which returns the generator. It begins one line early. */
  code: string;
  /** The imports whose values the second step must be given, in order. */
  constants: string[];
}

/** A getter's name is shorter than the import's by the length of `CALL`, so that columns stay where they are. */
function getterNames(source: string, live: readonly string[]): Map<string, string> {
  const letters = unusedLetters(source);
  // The first letter may name the default export.
  if (live.length > 0) letters.next();
  const stemOf = (name: string): string => name.slice(0, -CALL.length - 1).replace(/[^\w$]/g, '_');
  return new Map(live.map((name) => [name, stemOf(name) + letters.next().value]));
}

export function moduleFunction(source: string, translation: Translation, live: readonly string[]): ModuleFunction {
  const { imports, variables, references, assigned, awaitsAtTop } = translation;
  const getters = getterNames(source, live);
  const reads = references.flatMap(({ name, start, end, isShorthand }): Edit[] => {
    const getter = getters.get(name);
    return getter ? [{ start, end, text: (isShorthand ? `${name}:` : '') + getter + CALL }] : [];
  });
  const constants = [...imports.keys()].filter((name) => !getters.has(name));
  // An assignment to a live import must throw, so it gets a constant to assign to.
  const standIns = live.filter((name) => assigned.has(name)).map((name) => `const ${name} = 0;`);
  const ownGetters = [...variables.values()].map((local) => `() => ${local}`);
  const head = [
    `'use strict'; return (${awaitsAtTop ? 'async ' : ''}function* () {`,
    `const [${[...getters.values()]}] = ${BIND}([${ownGetters}]);`,
    ...standIns,
    `const [${constants}] = yield;`,
  ].join(' ');
  const body = applyEdits(source, [...translation.edits, ...reads]).replace(/^#!/, '//');
  return { code: `${head}\n${body}\n})();`, constants };
}
