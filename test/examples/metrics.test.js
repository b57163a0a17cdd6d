import { spawnSync } from 'node:child_process';
import { stripVTControlCharacters } from 'node:util';
import { beforeAll, expect, test } from 'vitest';
import { root } from '../../scripts/support/copies.mjs';

let lines;

beforeAll(() => {
  const result = spawnSync(process.execPath, ['examples/metrics/run.mjs'], { cwd: root, encoding: 'utf8' });
  expect(result, result.stdout).toMatchObject({ status: 0, stderr: '' });
  lines = stripVTControlCharacters(result.stdout).split('\n');
});

test('the installed copy and the inlined copy differ, but share their state and their class', () => {
  expect(lines.slice(0, 3)).toEqual([
    'The library is loaded twice: true',
    'The application sees what the bundled copy counted: { requests: 1 }',
    'That counter is an instance of the installed class: true',
  ]);
});

test('the library keeps counting during and after a final shutdown', () => {
  expect(lines).toContain('After the final shutdown: { requests: 2, shutdowns: 1 }');
});

test("the library's state survives the application's isolateEach", () => {
  expect(lines).toEqual(expect.arrayContaining(['ℹ pass 2', 'ℹ fail 0']));
});
