import { readdirSync, readFileSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { root } from '../../scripts/support/copies.mjs';
import { application, commandsOn, library } from '../support/applications.js';

const { run } = commandsOn(process.execPath);
const CONFIG = { 'vite.config.mjs': readFileSync(join(root, 'examples/vite/vite.config.mjs'), 'utf8') };

/** A stand-in for React, which leaves its version in the bundle. */
const react = (at, version) => library(at, { name: 'react', version }, `console.log('react@${version}');`);

/** Builds an application whose widget brings this version of React. */
function build(version, files) {
  const widget = { name: 'widget', version: '1.0.0', dependencies: { react: `^${version}` } };
  const cwd = application({
    'package.json': { name: 'app', dependencies: { react: '^18.3.1', 'react-dom': '^18.3.1', widget: '1.0.0' } },
    'index.html': '<script type="module" src="./main.js"></script>',
    'main.js': "import 'react'; import 'widget';",
    ...react('node_modules/react', '18.3.1'),
    ...library('node_modules/react-dom', { name: 'react-dom', version: '18.3.1' }),
    ...library('node_modules/widget', widget, "require('react');"),
    ...react('node_modules/widget/node_modules/react', version),
    ...files,
  });
  symlinkSync(join(root, 'node_modules/vite'), join(cwd, 'node_modules/vite'));
  return { cwd, ...run(cwd, ['node', 'node_modules/vite/bin/vite.js', 'build']) };
}

function reactsIn({ cwd, status, err }) {
  expect(status, err).toBe(0);
  const [bundle] = readdirSync(join(cwd, 'dist/assets'));
  return readFileSync(join(cwd, 'dist/assets', bundle), 'utf8').match(/react@[\d.]+/g);
}

test("the configuration leaves only the application's React in the bundle", () => {
  expect(reactsIn(build('18.2.0'))).toEqual(['react@18.3.1', 'react@18.2.0']);
  expect(reactsIn(build('18.2.0', CONFIG))).toEqual(['react@18.3.1']);
});

test('the configuration fails the build when the widget needs another major version', () => {
  expect(build('17.0.2', CONFIG)).toMatchObject({ status: 1, err: expect.stringContaining('17.0.2') });
});
