// A package's ESM and CJS builds are two instances. To join them, one stands in for the other, in the other's shape.

import { extname } from 'node:path';
import { readText } from '../../packages/manifests.js';
import { exportedNames, importsBelow, readModule } from '../../packages/module-graph.js';
import { packageOfFile } from '../../packages/packages.js';
import { type RequiredShape, shapeInSource } from '../../packages/required-shape.js';
import { quote } from '../../support/text.js';

/** What `import` and `require` of one specifier lead to. */
export interface Builds {
  esm: string;
  cjs: string;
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
  return !inner.some(isCommonJs) && !/\bcreateRequire\b/.test(readText(esm));
}

export function shapeOf({ esm, cjs }: Builds): RequiredShape {
  const module = readModule(esm);
  const hasDefault = module?.variables.has('default') || module?.reexports.has('default');
  return hasDefault && !readModule(cjs) ? shapeInSource(readText(cjs)) : 'namespace';
}

export function cannotJoin({ esm }: Builds, reason: string): string {
  return `${quote(packageOfFile(esm)?.name)} is loaded in two builds, which cannot be joined: ${reason}. Load it one way only.`;
}

/** The source of an ES module with the ES build's names and the CommonJS build's values, if those names can be read. */
export function importableCommonJs(builds: Builds): string | undefined {
  const names = exportedNames(builds.esm);
  if (!names) return undefined;
  const named = [...names].filter((name) => name !== 'default');
  const warning = `absolute-singleton/dedupe: ${cannotJoin(builds, 'the CommonJS one lacks some exports')}`;
  return `import { createRequire } from 'node:module';
const require = createRequire(${quote(builds.cjs)});
let build = require(${quote(builds.cjs)});
if (${quote(named)}.some((name) => !(name in Object(build)))) {
  console.warn(${quote(warning)});
  build = require(${quote(builds.esm)});
}
${names.has('default') ? "export default 'default' in Object(build) ? build.default : build;" : ''}
${named.map((name, index) => `const _${index} = build[${quote(name)}]; export { _${index} as ${quote(name)} };`).join('\n')}`;
}
