// A package's ESM and CJS builds are two instances. To join them, one stands in for the other, in the other's shape.

import { extname } from 'node:path';
import { outlineOfBuild } from '../../packages/build-outline.js';
import { readText } from '../../packages/manifests.js';
import { importsBelow, mayBeReassigned, readModule } from '../../packages/module-graph.js';
import { packageOfFile } from '../../packages/packages.js';
import { differIn, lacking, type Obstacle } from '../../packages/required-shape.js';
import { quote } from '../../support/text.js';

/** What `import` and `require` of one specifier lead to. */
export interface Builds {
  esm: string;
  cjs: string;
}

/** An ES entry may make a `require` only for Node's modules, and then it wraps nothing. */
function requiresOwnFile(source: string): boolean {
  return /\bcreateRequire\b/.test(source) && /\(\s*["'`]\.\.?\/|\.(c?js|node)["'`]\s*\)/.test(source);
}

/** False for one file, and for an ES entry that only wraps the package's CommonJS. */
export function areSeparate({ esm, cjs }: Builds): boolean {
  if (esm === cjs || !readModule(esm) || readModule(cjs) || extname(cjs) === '.json') return false;
  const isInside = (file: string): boolean => packageOfFile(file) === packageOfFile(esm);
  const inner = importsBelow(esm, isInside)
    .map(({ file }) => file)
    .filter(isInside);
  const isCommonJs = (file: string): boolean =>
    /\.c?js$/.test(file) && !readModule(file) && /\bexports\b/.test(readText(file));
  return !inner.some(isCommonJs) && !requiresOwnFile(readText(esm));
}

export function cannotJoin({ esm }: Builds, { obstacle }: Obstacle): string {
  const name = quote(packageOfFile(esm)?.name);
  return `${name} is loaded in two builds, which cannot be joined: ${obstacle}. Have every importer load it the same way, by import or by require.`;
}

/** The ES build's names, and whether its default export is `module.exports` as a whole. */
function importedShapeOf(builds: Builds): { names: string[]; isWhole: boolean } | Obstacle {
  const cjs = outlineOfBuild('require', builds.cjs);
  if (typeof cjs === 'string') return { obstacle: `the CommonJS one cannot be loaded to compare them (${cjs})` };
  const esm = outlineOfBuild('import', builds.esm);
  if (typeof esm === 'string') return { obstacle: `the ES one cannot be loaded to compare them (${esm})` };
  const names = esm.exports.members.map(([name]) => name);
  const named = esm.exports.members.filter(([name]) => name !== 'default');
  const missing = lacking(named, cjs.exports.members);
  const isWhole = !cjs.exports.members.some(([name]) => name === 'default');
  const offered = isWhole ? cjs.exports : cjs.default;
  const defaultFits = offered.type === esm.default.type && lacking(esm.default.members, offered.members).length === 0;
  if (names.includes('default') && !defaultFits) missing.push('default');
  if (missing.length > 0) return differIn(missing);
  // Compilers assign enums and decorated classes once, while the module loads, so objects and functions do not count.
  const live = named.find(
    ([name, type]) => !['object', 'function'].includes(type) && mayBeReassigned(builds.esm, name),
  );
  if (live) return { obstacle: `an import of the CommonJS one would not follow changes to ${quote(live[0])}` };
  return { names, isWhole };
}

/** The source of an ES module with the ES build's names and the CommonJS build's values. */
export function importableCommonJs(builds: Builds): string | Obstacle {
  const shape = importedShapeOf(builds);
  if ('obstacle' in shape) return shape;
  const exports = shape.names.map((name, index) => {
    const value = name === 'default' && shape.isWhole ? 'build' : `build[${JSON.stringify(name)}]`;
    return `const _${index} = ${value}; export { _${index} as ${JSON.stringify(name)} };`;
  });
  const file = JSON.stringify(builds.cjs);
  return `import { createRequire } from 'node:module';
const build = createRequire(${file})(${file});
${exports.join('\n')}`;
}
