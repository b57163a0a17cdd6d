import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { tmpdir } from 'node:os';
import { isAbsolute, join } from 'node:path';
import { pathToFileURL } from 'node:url';
import vm from 'node:vm';
import { sameInstance } from '../bridge/unwrap.js';
import { check, FUNCTION, isKey, isObject } from '../errors/arguments.js';
import { failure } from '../errors/singleton-error.js';
import { createContext, unlink } from '../realms/contexts.js';
import { loadIn } from './context-loader.js';
import { type Copy, installTwice } from './package-copies.js';

export interface IdentityCheck {
  name: 'two copies' | 'ESM and CJS' | 'linked context';
  /** `'skipped'` when the check needs a CommonJS build and the package has none. */
  result: 'same' | 'different' | 'skipped';
}

export interface IdentityReport {
  ok: boolean;
  checks: IdentityCheck[];
  /** Says where identity broke, or where it held. */
  message: string;
}

async function importFrom({ folder, specifier }: Copy): Promise<unknown> {
  const probe = join(folder, 'probe.mjs');
  const url = isAbsolute(specifier) ? pathToFileURL(specifier) : specifier;
  writeFileSync(probe, `export * as namespace from ${JSON.stringify(url)};`);
  const { namespace } = await import(pathToFileURL(probe).href);
  // Node finds only some of a CommonJS module's names; the rest are on its default export.
  return isObject(namespace.default) ? { ...namespace.default, ...namespace } : namespace;
}

function commonJsFileOf({ folder, specifier }: Copy): string | undefined {
  try {
    const file = createRequire(join(folder, 'probe.js')).resolve(specifier);
    vm.compileFunction(readFileSync(file, 'utf8'));
    return file;
  } catch {
    // Either `require` has no entry, or that entry is an ES module.
    return undefined;
  }
}

/** A linked context with Node's globals, but its own built-ins. */
function nodeLikeContext(): object {
  const context = createContext();
  const own = vm.runInContext('globalThis', context);
  for (const name of Object.getOwnPropertyNames(globalThis)) {
    if (name in own) continue;
    Object.defineProperty(context, name, { get: () => Reflect.get(globalThis, name), configurable: true });
  }
  return Object.defineProperty(context, 'global', { value: own });
}

function reportOf(checks: IdentityCheck[]): IdentityReport {
  const named = (wanted: string): string =>
    checks.flatMap(({ name, result }) => (result === wanted ? name : [])).join('; ');
  const broken = named('different');
  const skipped = named('skipped') && ` Skipped, for want of a CommonJS build: ${named('skipped')}.`;
  const verdict = broken
    ? `Identity broke in: ${broken}. Make the instance with singleton().`
    : `One instance in: ${named('same')}.`;
  return { ok: !broken, checks, message: verdict + skipped };
}

/** Loads a package as two copies, as ESM and CJS and in a linked context, and compares what `pick` finds in each. */
export async function checkSingleton<Exports = Record<string, unknown>>(
  entry: string | URL,
  pick: (exports: Exports) => unknown,
): Promise<IdentityReport> {
  check(entry, 'entry', [
    (value) => isKey(value) || isKey((value as URL | null)?.href),
    'a path, a URL or a package name',
  ]);
  check(pick, 'pick', FUNCTION);
  const scratch = mkdtempSync(join(tmpdir(), 'absolute-singleton-'));
  const context = nodeLikeContext();
  try {
    const [first, second] = installTwice(entry, scratch);
    const instance = await pick((await importFrom(first)) as Exports);
    if (!isObject(instance))
      throw failure('INVALID_ARGUMENT', '"pick" must return an object: a primitive has no identity.');
    const compare = async (exports: unknown): Promise<IdentityCheck['result']> =>
      sameInstance(await pick(exports as Exports), instance) ? 'same' : 'different';
    const file = commonJsFileOf(first);
    return reportOf([
      { name: 'two copies', result: await compare(await importFrom(second)) },
      { name: 'ESM and CJS', result: file ? await compare(createRequire(file)(file)) : 'skipped' },
      { name: 'linked context', result: file ? await compare(loadIn(context, file)) : 'skipped' },
    ]);
  } finally {
    rmSync(scratch, { recursive: true });
    await unlink(context);
  }
}
