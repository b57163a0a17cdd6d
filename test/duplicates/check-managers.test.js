// `check`, and the second look of `doctor --fix`, on what each package manager really installs.
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { CLI } from '../support/applications.js';
import { MANAGERS, managedProject } from '../support/package-managers.js';
import { startRegistry } from '../support/registry.js';

let registry;
beforeAll(async () => {
  registry = await startRegistry([
    [{ name: 'shared', version: '1.0.0' }],
    [{ name: 'shared', version: '1.2.0' }],
    [{ name: 'punycode', version: '1.0.0', dependencies: { shared: '1.0.0' } }],
    [{ name: 'pinning', version: '1.0.0', dependencies: { shared: '1.0.0' } }, "module.exports = require('shared')"],
  ]);
});
afterAll(() => registry.close());

describe.each(MANAGERS.filter(([, { files }]) => !files))('under %s', (name, manager) => {
  const { install, node = 'node' } = manager;

  test("check refuses to pass before the install, and then follows aliases and the names of Node's modules", async () => {
    const link = name === 'npm' ? {} : { sources: 'link:./sources' };
    const { sh } = managedProject(registry, manager, {
      'package.json': { name: 'app', dependencies: { renamed: 'npm:shared@1.2.0', punycode: '1.0.0', ...link } },
      'sources/index.js': '',
    });
    expect(await sh(`node '${CLI}' check 2>&1; echo "exit $?"`)).toMatch(/not installed.*exit 2$/s);
    await sh(install);
    const { findings, unseen } = JSON.parse(await sh(`node '${CLI}' check --json`));
    expect(findings).toMatchObject([{ name: 'shared', relevance: 'direct' }]);
    expect(findings[0].copies.map(({ version }) => version)).toEqual(['1.2.0', '1.0.0']);
    expect(unseen).toEqual([]);
  });

  test('doctor --fix sees the new install, and runs its command once', async () => {
    const { sh } = managedProject(registry, manager, {
      'package.json': { name: 'app', dependencies: { shared: '^1.2.0', pinning: '1.0.0' } },
      'app.js': "console.log(require('shared') === require('pinning'))",
    });
    await sh(install);
    expect(await sh(`${node} '${CLI}' doctor --fix --fail -- node app.js`)).toBe('false');
    expect(await sh(`${node} app.js`)).toBe('true');
  });
});
