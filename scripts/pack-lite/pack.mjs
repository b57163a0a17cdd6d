// Packs the built lite entry as the package absolute-singleton-lite, into the given folder or else the current one.
import { execSync } from 'node:child_process';
import { cpSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { declarationsFrom } from '../build/types.mjs';
import { makeFolder, root } from '../support/copies.mjs';

const { version, license, type, engines, exports } = JSON.parse(readFileSync(join(root, 'package.json'), 'utf8'));
const entry = exports['./lite'];
const builds = [entry.import, entry.require];

const manifest = {
  name: 'absolute-singleton-lite',
  version,
  description: "One instance of a library's state, however often the library is installed or bundled.",
  license,
  type,
  sideEffects: false,
  engines,
  main: entry.require.default,
  types: entry.require.types,
  exports: { '.': entry, './package.json': './package.json' },
};

const typeEntries = builds.map((build) => build.types);
const files = [
  ...builds.map((build) => build.default),
  ...declarationsFrom(root, typeEntries),
  'dist/types/cjs/package.json',
  'LICENSE',
];

const stage = makeFolder();
try {
  for (const file of files) cpSync(join(root, file), join(stage, file));
  cpSync(new URL('README.md', import.meta.url), join(stage, 'README.md'));
  writeFileSync(join(stage, 'package.json'), `${JSON.stringify(manifest, null, 2)}\n`);
  // Passed in the environment, so that no shell reads the path.
  const env = { ...process.env, npm_config_pack_destination: resolve(process.argv[2] ?? '.') };
  execSync('npm pack', { cwd: stage, env, stdio: 'inherit' });
} finally {
  rmSync(stage, { recursive: true });
}
