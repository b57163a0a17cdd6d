import { createHash } from 'node:crypto';
import { existsSync, mkdirSync, renameSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { exportedNames, readModule } from '../../../packages/module-graph.js';
import { differIn, type Obstacle, requirableSource, requiredShapeOf } from '../../../packages/required-shape.js';
import { areSeparate, type Builds } from '../../rule/builds.js';

/** A file with this source, in the application's cache. Each tool has its own kind of virtual module, but all take a file. */
export function standInFile(root: string, extension: 'cjs' | 'mjs', source: string): string {
  const folder = join(root, 'node_modules', '.cache', 'absolute-singleton');
  const file = join(folder, `${createHash('sha256').update(source).digest('hex').slice(0, 16)}.${extension}`);
  if (existsSync(file)) return file;
  mkdirSync(folder, { recursive: true });
  // Another worker may be reading it.
  const draft = `${file}.${process.pid}`;
  writeFileSync(draft, source);
  renameSync(draft, file);
  return file;
}

/** The file that gives a bundle's `require` the ES build's values, in the shape that it had. */
export function standInForRequire(root: string, builds: Builds): string | Obstacle {
  const { esm, cjs } = builds;
  // Under the `module` condition, a bundler's `require` may lead to a second ES build.
  if (esm !== cjs && readModule(esm) && readModule(cjs)) {
    const [offered, wanted] = [exportedNames(esm), exportedNames(cjs)];
    if (!offered || !wanted) return { obstacle: 'the names that they export cannot be read' };
    const missing = [...wanted].filter((name) => !offered.has(name));
    return missing.length > 0 ? differIn(missing) : esm;
  }
  if (!areSeparate(builds)) return cjs;
  const shape = requiredShapeOf(esm, cjs);
  if ('obstacle' in shape) return shape;
  return standInFile(root, 'cjs', requirableSource(`require(${JSON.stringify(esm)})`, shape));
}
