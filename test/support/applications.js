// Small applications on disk, for the tests of `doctor` and `dedupe`.
import { spawnSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { delimiter, dirname, join } from 'node:path';
import { installLibrary, root } from '../../scripts/support/copies.mjs';
import { project, writeFiles } from './realms.js';

export const CLI = join(root, 'dist/cli.js');
export const DEDUPE = ['--import', 'absolute-singleton/dedupe'];
export const SAME = "console.log(require('shared') === require('plugin'))";

/** A folder with these files and the package installed. Its name needs quoting everywhere. */
export function application(files) {
  const folder = join(project(), "it's my $äpp");
  installLibrary(folder);
  return writeFiles(folder, files);
}

export const library = (at, manifest, source = 'module.exports = {}') => ({
  [`${at}/package.json`]: manifest,
  [`${at}/index.js`]: source,
});

export const below = (folder, files) =>
  Object.fromEntries(Object.entries(files).map(([path, content]) => [`${folder}/${path}`, content]));

/** A package that gives its `shared`, of which it has a copy of its own. */
export const user = (name, range, version, fields, source = "module.exports = require('shared')") => ({
  ...library(`node_modules/${name}`, { name, version: '1.0.0', dependencies: { shared: range }, ...fields }, source),
  ...library(`node_modules/${name}/node_modules/shared`, { name: 'shared', version }),
});

/** The application has `shared` at `ours`; `plugin` asks for `range` and has `theirs`. */
export const doubled = ({ range = '^1.0.0', ours = '1.2.0', theirs = '1.0.0', fields, source } = {}) => ({
  'package.json': { name: 'app', dependencies: { shared: `^${ours}`, plugin: '1.0.0' } },
  ...library('node_modules/shared', { name: 'shared', version: ours }),
  ...user('plugin', range, theirs, fields, source),
  'app.js': SAME,
});

/**
 * An application in which everything requires all its dependencies. `installed` gives each package's dependencies, under
 * a key such as `plugin/shared@1.0.0` for a copy inside `plugin`.
 */
export function packages(dependencies, installed) {
  const requiring = (ranges) => Object.keys(ranges).map((name) => `require('${name}');`);
  const files = { 'package.json': { name: 'app', dependencies }, 'app.js': requiring(dependencies).join('') };
  for (const [key, ranges] of Object.entries(installed)) {
    const [place, version] = key.split('@');
    const names = place.split('/');
    const folder = names.map((name) => `node_modules/${name}`).join('/');
    const manifest = { name: names.at(-1), version, dependencies: ranges };
    Object.assign(files, library(folder, manifest, requiring(ranges).join('')));
  }
  return files;
}

/** Ways to run a command with `node` first on the PATH. */
export function commandsOn(node) {
  function run(cwd, [command, ...args], env) {
    const PATH = dirname(node) + delimiter + process.env.PATH;
    const options = {
      cwd,
      env: { PATH, npm_config_update_notifier: 'false', ...env },
      encoding: 'utf8',
      timeout: 50_000,
    };
    const { status, stdout, stderr } = spawnSync(command, args, options);
    return { status, out: stdout.trim(), err: stderr };
  }
  function doctor(cwd, command = 'node app.js', { flags = [], env } = {}) {
    const result = run(
      cwd,
      [node, CLI, 'doctor', ...flags, '--json', '--output', 'report.json', '--', ...command.split(' ')],
      env,
    );
    return { ...result, ...JSON.parse(readFileSync(join(cwd, 'report.json'), 'utf8')) };
  }
  return {
    run,
    doctor,
    deduped: (cwd, script = 'app.js', list = 'shared') =>
      run(cwd, [node, ...DEDUPE, script], { ABSOLUTE_SINGLETON_DEDUPE: list }),
    /** Runs the command again as its first finding's loader cure says. */
    withCure(cwd, command = 'node app.js', env = {}) {
      const [{ cure }] = doctor(cwd, command, { env }).findings;
      if (cure.kind !== 'loader') throw new Error(`The cure is ${JSON.stringify(cure)}.`);
      return run(cwd, ['sh', '-c', `${cure.prefix} ${command}`], env);
    },
  };
}
