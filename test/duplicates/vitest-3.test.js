// The project installs only Vitest 4, so the plugin is handed the parts of Vitest's project that it reads.
import { expect, test } from 'vitest';
import { application, below, commandsOn, doubled } from '../support/applications.js';

const { run } = commandsOn(process.execPath);

const serving = (version) => `import { dedupe } from 'absolute-singleton/dedupe/vite';
  const plugin = dedupe({ packages: ['shared'] });
  plugin.config({ test: { projects: ['one'] } }, { command: 'serve' });
  const pluginContainer = { resolveId: async () => null };
  const vite = { config: { plugins: [] }, environments: { ssr: { pluginContainer } } };
  plugin.api.serveProjects([{ config: { root: 'one' }, vite, vitest: { version: '${version}' } }]);
  await pluginContainer.resolveId('./a.test.js');`;

test.each([
  ['3.2.7', 'its own copy', true, below('one', doubled())],
  ['3.2.7', "the root's copy", false, { ...doubled(), 'one/package.json': { name: 'one', version: '1.0.0' } }],
  ['4.0.0', 'its own copy', false, below('one', doubled())],
])('under Vitest %s, a project with %s gets a warning: %s', (version, _copy, warns, files) => {
  const cwd = application({ 'package.json': { name: 'root' }, ...files, 'serve.mjs': serving(version) });
  const { status, err } = run(cwd, ['node', 'serve.mjs'], { VITEST: 'true' });
  expect([status, err.includes('Before Vitest 4')]).toEqual([0, warns]);
});
