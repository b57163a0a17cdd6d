import { readdirSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, test } from 'vitest';
import { root } from '../scripts/support/copies.mjs';

test('imports point up the table of docs/architecture.md, never down', () => {
  const table = readFileSync(join(root, 'docs/architecture.md'), 'utf8');
  const layers = table.match(/(?<=^\| `)\w+(?=\/`)/gm);
  const layerOf = (file) => layers.indexOf(file.split('/')[0]);
  const files = readdirSync(join(root, 'src'), { recursive: true }).filter((name) => /\/.*\.ts$/.test(name));
  const imports = files.flatMap((file) => {
    const paths = readFileSync(join(root, 'src', file), 'utf8').match(/(?<=from ')\.[^']+/g) ?? [];
    return paths.map((path) => [file, join(dirname(file), path)]);
  });
  expect(imports.length).toBeGreaterThan(files.length);
  expect(imports.filter(([from, to]) => layerOf(to) < 0 || layerOf(to) > layerOf(from))).toEqual([]);
});
