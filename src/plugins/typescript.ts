// TypeScript in a plugin: its types are stripped by Node, unless `transform` has compiled the file.

import Module from 'node:module';
import { failure, reasonOf, withFields } from '../support/errors.js';
import { quote } from '../support/text.js';

type StripTypes = (source: string, options: object) => string;

const ADVICE = 'Pass a "transform" that compiles it.';

export function isTypeScript(file: string): boolean {
  return /\.([cm]?ts|tsx)$/.test(file);
}

/** TypeScript lets a file import its neighbour by the name of the compiled file, or with no extension. */
export function typeScriptSpellingsOf(specifier: string): string[] {
  const [, stem, kind] = /^(.*)\.([cm]?)jsx?$/.exec(specifier) ?? [];
  if (stem) return kind ? [`${stem}.${kind}ts`] : [`${stem}.ts`, `${stem}.tsx`];
  return ['.ts', '.tsx', '/index.ts', '/index.tsx'].map((ending) => specifier + ending);
}

/** Node warns that the function is experimental, which a user who never called it cannot act on. */
function withoutWarning(strip: () => string): string {
  const { emitWarning } = process;
  process.emitWarning = (warning, ...rest) => {
    if (!String(warning).startsWith('stripTypeScriptTypes')) Reflect.apply(emitWarning, process, [warning, ...rest]);
  };
  try {
    return strip();
  } finally {
    process.emitWarning = emitWarning;
  }
}

export function stripTypes(source: string, file: string): string {
  const strip: StripTypes | undefined = Reflect.get(Module, 'stripTypeScriptTypes');
  if (!strip || file.endsWith('.tsx')) {
    throw failure('UNSUPPORTED', `Node ${process.versions.node} cannot strip the types of ${quote(file)}. ${ADVICE}`);
  }
  const compilesEnums = Reflect.get(process.features, 'typescript') === 'transform';
  const options = compilesEnums ? { mode: 'transform', sourceMap: true, sourceUrl: file } : {};
  try {
    return withoutWarning(() => strip(source, options));
  } catch (cause) {
    const message = `Node cannot strip the types of ${quote(file)}: ${reasonOf(cause)}. If the file is valid: ${ADVICE}`;
    throw withFields(new SyntaxError(message), { cause });
  }
}
