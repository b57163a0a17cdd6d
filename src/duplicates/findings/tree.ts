// Draws the ways from the application to each copy of a package.

import { ensure } from '../../support/values.js';
import { labelOf } from './chains.js';
import type { Copy, Finding } from './findings.js';
import { type Paint, shortPath } from './style.js';

/** Each line's text, with the lines below it. */
type Tree = Map<string, Tree>;

/** A framework can have dozens of importers. The JSON has them all. */
const MOST_IMPORTERS = 3;

/** For each importer that is drawn, the lines from the top of the tree down to the copy. */
function branchesTo(name: string, { version, path, bytes, chains }: Copy, paint: Paint): string[][] {
  const copy = paint('heading', `${name} ${version ?? '(no version)'}`);
  const size = bytes === undefined ? '' : `, ${bytes.toLocaleString('en')} bytes`;
  const others = chains.length - MOST_IMPORTERS;
  const more = others > 0 ? `, which has ${others} more ${others === 1 ? 'importer' : 'importers'}` : '';
  const place = paint('aside', `in ${shortPath(path)}${size}${more}`);
  if (chains.length === 0) return [['the command', `${copy} ${place}`]];
  return chains.slice(0, MOST_IMPORTERS).map(({ through, range }, index) => {
    const wanted = range ? paint('plain', ` (wanted ${range})`) : '';
    const where = index === 0 ? place : paint('aside', `also in ${shortPath(path)}`);
    return [...through.map((link) => paint('plain', labelOf(link))), `${copy}${wanted} ${where}`];
  });
}

function linesBelow(tree: Tree): string[] {
  return [...tree].flatMap(([label, below], index) => {
    const [fork, rail] = index === tree.size - 1 ? ['└─ ', '   '] : ['├─ ', '│  '];
    return [fork + label, ...linesBelow(below).map((line) => rail + line)];
  });
}

export function treeOf({ name, copies }: Finding, paint: Paint): string[] {
  const tops: Tree = new Map();
  for (const branch of copies.flatMap((copy) => branchesTo(name, copy, paint))) {
    let level = tops;
    for (const label of branch) level = ensure(level, label, (): Tree => new Map());
  }
  return [...tops].flatMap(([label, below]) => [label, ...linesBelow(below)]);
}
