// What a build exports is known only once it has run. It runs in a process of its own, where it makes no second instance.

import { spawnSync } from 'node:child_process';
import { existsSync } from 'node:fs';
import { createRequire } from 'node:module';
import { pathToFileURL } from 'node:url';
import { attempt, ensure } from '../support/values.js';
import { conditionsOf, type RequestKind } from './resolver/flags.js';

export interface Outline {
  /** As `typeof` gives it. */
  type: string;
  /** An object that is no instance of a class. */
  isPlain: boolean;
  isExtensible: boolean;
  /** Whether `__esModule` is set. */
  isMarked: boolean;
  /** The type of each property, own or inherited, that not every object or function has. */
  members: [name: string, type: string][];
  /** The members that `Object.keys` lists. */
  enumerable: string[];
}

export interface BuildOutline {
  exports: Outline;
  default: Outline;
  /** Whether `exports.default` is `exports` itself. */
  isOwnDefault: boolean;
  /** Whether the build awaits at its top, so that `require` cannot give it. */
  awaits: boolean;
}

const TIMEOUT_MS = 20_000;
const MARK = 'absolute-singleton outline:';

/** The child process runs this function's source, so it stands alone. */
function outlineOf(value: unknown): Outline {
  const object = Object(value);
  const isCallable = typeof value === 'function';
  const ignored = [
    '__esModule',
    'constructor',
    ...(isCallable ? ['length', 'name', 'prototype', 'arguments', 'caller'] : []),
  ];
  const ends = [null, Object.prototype, Function.prototype];
  const members = new Map<string, string>();
  for (let holder = object; object === value && !ends.includes(holder); holder = Object.getPrototypeOf(holder)) {
    for (const name of Object.getOwnPropertyNames(holder).filter((each) => !ignored.includes(each))) {
      try {
        members.set(name, typeof object[name]);
      } catch {
        members.set(name, 'unreadable');
      }
    }
  }
  return {
    type: typeof value,
    isPlain: object === value && !isCallable && ends.includes(Object.getPrototypeOf(object)),
    isExtensible: Object.isExtensible(value),
    isMarked: !!object.__esModule,
    members: [...members],
    enumerable: Object.keys(object),
  };
}

function programFor(kind: RequestKind, file: string): string {
  return `import { createRequire } from 'node:module';
const [file, url] = ${JSON.stringify([file, pathToFileURL(file).href])};
const outlineOf = ${outlineOf};
let answer;
try {
  let awaits = false;
  ${kind === 'import' ? "try { createRequire(file)(file); } catch (error) { awaits = error?.code === 'ERR_REQUIRE_ASYNC_MODULE'; }" : ''}
  const loaded = ${kind === 'import' ? 'await import(url)' : 'createRequire(file)(file)'};
  answer = { exports: outlineOf(loaded), default: outlineOf(loaded?.default), isOwnDefault: loaded?.default === loaded, awaits };
} catch (error) {
  answer = String(error?.message ?? error).split('\\n')[0];
}
process.stdout.write(${JSON.stringify(`\n${MARK}`)} + JSON.stringify(answer) + '\\n', () => process.exit());`;
}

/** The child gets none of this process's preloads, but must find packages as it does. */
function resolutionFlags(file: string): string[] {
  const builtIn = ['node', 'import', 'node-addons', 'module-sync'];
  const flags = [...conditionsOf('import')]
    .filter((name) => !builtIn.includes(name))
    .map((name) => `--conditions=${name}`);
  const pnp = process.versions.pnp && attempt(() => createRequire(file).resolve('pnpapi'));
  if (!pnp) return flags;
  const pnpLoader = pnp.replace(/cjs$/, 'loader.mjs');
  const forImports = existsSync(pnpLoader) ? ['--experimental-loader', pathToFileURL(pnpLoader).href] : [];
  return [...flags, '--require', pnp, ...forImports];
}

function run(kind: RequestKind, file: string): BuildOutline | string {
  const args = [...resolutionFlags(file), '--input-type=module', '--eval', programFor(kind, file)];
  const child = attempt(() =>
    spawnSync(process.execPath, args, {
      env: { ...process.env, NODE_OPTIONS: '', ELECTRON_RUN_AS_NODE: '1' },
      stdio: ['ignore', 'pipe', 'ignore'],
      encoding: 'utf8',
      timeout: TIMEOUT_MS,
      killSignal: 'SIGKILL',
      windowsHide: true,
    }),
  );
  const line = child?.stdout?.split('\n').find((each) => each.startsWith(MARK));
  const answer = line && attempt(() => JSON.parse(line.slice(MARK.length)) as BuildOutline | string);
  return answer || 'the process that was to load it gave no answer';
}

const outlines = new Map<string, BuildOutline | string>();

/** What `import` or `require` of this file gives, or else why it could not be loaded. */
export function outlineOfBuild(kind: RequestKind, file: string): BuildOutline | string {
  return ensure(outlines, `${kind} ${file}`, () => run(kind, file));
}
