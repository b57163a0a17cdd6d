// A package's ESM and CJS builds are two instances. To join them, one stands in for the other, in the other's shape.

import { extname } from 'node:path';
import { readText } from '../../support/manifests.js';
import { quote } from '../../support/text.js';
import { exportedNames, importsBelow, readModule } from '../packages/module-graph.js';
import { packageOfFile } from '../packages/packages.js';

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

/** Whether `require` gives what the ES build calls `default`, as with `module.exports = fn`. */
export function requiresDefault({ esm, cjs }: Builds): boolean {
  const module = readModule(esm);
  if (!module?.ownExports.includes('default') && !module?.reexports.has('default')) return false;
  const source = readText(cjs);
  return (
    /\bmodule\.exports\s*=\s*[\w$.]+(\.default|\[["']default["']\])/.test(source) ||
    !/__esModule|\bexports(\.default|\[["']default["']\])\s*=/.test(source)
  );
}

/** What a requirer gets of the ES build's namespace. Its source also goes into bundles, so it stands alone. */
export function shapeAsRequired(namespace: Record<string, unknown>, givesDefault: boolean): unknown {
  const shaped = (
    givesDefault ? namespace.default : Object.defineProperty({}, '__esModule', { value: true })
  ) as object;
  for (const name of Object.keys(namespace)) {
    if (Object(shaped) !== shaped || (givesDefault && (name === 'default' || name === '__esModule' || name in shaped)))
      continue;
    Reflect.defineProperty(shaped, name, { get: () => namespace[name], enumerable: true, configurable: true });
  }
  return shaped;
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
