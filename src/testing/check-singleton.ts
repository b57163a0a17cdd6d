import { mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import vm from 'node:vm';
import { sameInstance } from '../bridge/unwrap.js';
import { linkTo, unlink } from '../realms/contexts.js';
import { findSharedStore } from '../store/find.js';
import { realmStore } from '../store/realm-store.js';
import { check, FUNCTION, isKey, type Rule } from '../support/arguments.js';
import { failure } from '../support/errors.js';
import { isObject } from '../support/values.js';
import { loadIn, nodeLikeContext } from './context-loader.js';
import { importCopy } from './module-loader.js';
import { installTwice } from './package-copies.js';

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

const ENTRY: Rule = [(value) => isKey(value) || isKey((value as URL | null)?.href), 'a path, a URL or a package name'];

function commonJsFileOf(require: NodeJS.Require, specifier: string): string | undefined {
  try {
    const file = require.resolve(specifier);
    vm.compileFunction(readFileSync(file, 'utf8'));
    return file;
  } catch {
    // Either `require` has no entry, or that entry is an ES module.
    return undefined;
  }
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
  check(entry, 'entry', ENTRY);
  check(pick, 'pick', FUNCTION);
  const scratch = mkdtempSync(join(tmpdir(), 'absolute-singleton-'));
  const context = nodeLikeContext();
  try {
    const [first, second] = installTwice(entry, scratch);
    const { exports, global, require } = await importCopy(first);
    linkTo(findSharedStore(global, global.Object.prototype) ?? realmStore(), context);
    const instance = await pick(exports as Exports);
    if (!isObject(instance))
      throw failure('INVALID_ARGUMENT', '"pick" must return an object: a primitive has no identity.');
    const compare = async (other: unknown): Promise<IdentityCheck['result']> =>
      sameInstance(await pick(other as Exports), instance) ? 'same' : 'different';
    const file = commonJsFileOf(require, first.specifier);
    return reportOf([
      { name: 'two copies', result: await compare((await importCopy(second)).exports) },
      { name: 'ESM and CJS', result: file ? await compare(require(file)) : 'skipped' },
      { name: 'linked context', result: file ? await compare(loadIn(context, file)) : 'skipped' },
    ]);
  } finally {
    rmSync(scratch, { recursive: true });
    await unlink(context);
  }
}
