// CommonJS runs unchanged, except for `import()`.

import { compileFunction } from 'node:vm';
import { type AnyNode, parse } from 'acorn';
import { attempt } from '../../support/values.js';
import { replaceImportKeyword } from './import-keyword.js';
import { applyEdits, type Edit, forEachChild } from './syntax-tree.js';

/** Matches a possible `import()`. The match may also be in a comment or a string, or be a method's name. */
const CANDIDATE = /(?<![\w$#])import(?=\s*(?:\(|\/[*/]))/g;

/** For up to this many matches, a trial compile for each match is faster than parsing the file. */
const MOST_TRIAL_COMPILES = 8;

const compiles = (source: string): boolean => attempt(() => compileFunction(source)) !== undefined;

/**
 * Whether one of the words at `starts` is the keyword. The test replaces each with `export`, which is valid wherever
 * `import` is only a name or text, but cannot be called.
 */
function hasKeywordAt(source: string, starts: number[]): boolean {
  const edits = starts.map((start) => ({ start, end: start + 'import'.length, text: 'export' }));
  return !compiles(applyEdits(source, edits));
}

function parseForKeywords(source: string): Edit[] {
  const edits: Edit[] = [];
  const visit = (node: AnyNode): void => {
    if (node.type === 'ImportExpression') edits.push(replaceImportKeyword(node.start));
    forEachChild(node, visit);
  };
  visit(parse(source, { ecmaVersion: 'latest', sourceType: 'commonjs' }));
  return edits;
}

export function translateScript(source: string): string {
  if (!source.includes('import')) return source;
  const starts = Array.from(source.matchAll(CANDIDATE), ({ index }) => index);
  if (starts.length === 0 || !hasKeywordAt(source, starts)) return source;
  // A source that is broken as it stands stays so, and gets the engine's error.
  if (!compiles(source)) return source;
  const parsed = starts.length > MOST_TRIAL_COMPILES ? attempt(() => parseForKeywords(source)) : undefined;
  const isKeyword = (start: number): boolean => starts.length === 1 || hasKeywordAt(source, [start]);
  return applyEdits(source, parsed ?? starts.filter(isKeyword).map(replaceImportKeyword));
}
