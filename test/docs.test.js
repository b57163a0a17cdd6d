import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, test } from 'vitest';
import { root } from '../scripts/support/copies.mjs';
import { RUNTIMES } from '../scripts/support/toolbox.mjs';
import { project, runProgram } from './support/realms.js';
import { describeOn } from './support/runtimes.js';

const docs = readdirSync(join(root, 'docs')).map((name) => `docs/${name}`);
const pages = ['README.md', ...docs];
const read = (file) => readFileSync(join(root, file), 'utf8');
const matches = (page, pattern) => [...read(page).matchAll(pattern)].map(([, text]) => text);
const quotesIn = (page) => [...read(page).matchAll(/```\w+ (examples\/\S+)\n(.*?)```/gs)];
const examplesIn = (page) => matches(page, /```js\n(.*?)```/gs);
const linksIn = (page) => matches(page, /\]\(([^)#]+)[^)]*\)/g);

describeOn(RUNTIMES, 'on %s', (name, ...narrow) => {
  // The cluster examples make folders and sockets, which the main job may not.
  const command = name === 'Deno' ? [...narrow, '--allow-write', '--allow-net', '--allow-sys'] : narrow;

  test.each(pages.filter((page) => examplesIn(page).length))('the examples in %s print what they say', (page) => {
    const folder = project();
    for (const example of examplesIn(page)) {
      const printed = [...example.matchAll(/\/\/ → (.*)/g)].map(([, line]) => line);
      expect(runProgram(example, { folder, command }).output).toBe(printed.join('\n'));
    }
  });
});

test('the README lists every page, and no link is broken', () => {
  expect(linksIn('README.md')).toEqual(expect.arrayContaining(docs));
  const targets = pages.flatMap((page) => linksIn(page).map((link) => join(root, dirname(page), link)));
  expect(targets.filter((path) => !existsSync(path))).toEqual([]);
});

test('each link to a heading has that heading', () => {
  const anchorOf = (heading) =>
    heading
      .toLowerCase()
      .replace(/[^\w -]/g, '')
      .replaceAll(' ', '-');
  const broken = pages.flatMap((page) =>
    matches(page, /\]\(([^)]*#[^)]*)\)/g).filter((link) => {
      const [file, anchor] = link.split('#');
      return !matches(file ? join(dirname(page), file) : page, /^#+ (.*)/gm)
        .map(anchorOf)
        .includes(anchor);
    }),
  );
  expect(broken).toEqual([]);
});

test('a block that is labelled with a file in examples/ quotes that whole file', () => {
  for (const [, file, text] of pages.flatMap(quotesIn)) expect.soft(text, file).toBe(read(file));
});
