// Whether listing a package would join the two builds that were loaded.

import { requiredShapeOf } from '../../packages/required-shape.js';
import { fileUnderNode } from '../../packages/resolve-import.js';
import { areSeparate, importableCommonJs } from '../rule/builds.js';
import type { Duplicate } from './duplicates.js';

export function areJoinable({ copies: [imported, required], graph }: Duplicate): boolean {
  if (!imported || !required) return false;
  const builds = { esm: imported.path, cjs: required.path };
  const isSameEntry = imported.edges.some(
    ([, , importer, specifier]) =>
      required.edges.some((edge) => edge[3] === specifier) ||
      fileUnderNode('require', specifier, importer) === builds.cjs,
  );
  if (!isSameEntry || !areSeparate(builds)) return false;
  const tool = graph.plugin?.tool;
  const servesImport = (): boolean => typeof importableCommonJs(builds) === 'string';
  const servesRequire = (): boolean => !('obstacle' in requiredShapeOf(builds.esm, builds.cjs));
  if (tool === 'jest') return servesImport();
  // Vitest's trace does not show which build Node loaded first, and under the loader that one serves.
  if (tool === 'vitest') return servesImport() && servesRequire();
  const first = [...graph.files.keys()].find((file) => file === builds.esm || file === builds.cjs);
  if (!tool) return first === builds.esm ? servesRequire() : servesImport();
  // A bundler's plugin does not see one of the package's own files require its entry.
  return required.edges.every(([, file]) => file === builds.cjs) && servesRequire();
}
