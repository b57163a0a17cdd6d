// Turns source text into functions of a plugin's context.

import vm from 'node:vm';
import { DYNAMIC_IMPORT } from '../packages/syntax/import-keyword.js';
import { translateScript } from '../packages/syntax/translate-script.js';
import { quote } from '../support/text.js';
import { SourceCache } from './source-cache.js';

export type Script = (...args: unknown[]) => unknown;

const SCRIPT_PARAMETERS = ['exports', 'require', 'module', '__filename', '__dirname', DYNAMIC_IMPORT];

const scripts = new SourceCache<vm.Script>();

/** Runs `parse`, and adds the file's name to a syntax error, since a parser's message leaves it out. */
export function inFile<T>(file: string, parse: () => T): T {
  try {
    return parse();
  } catch (cause) {
    const { message, stack } = cause as Error;
    const line = stack?.startsWith(file) ? /^:\d+/.exec(stack.slice(file.length)) : undefined;
    throw new SyntaxError(`${message} in ${quote(file + (line ?? ''))}`, { cause });
  }
}

/**
 * A script whose value is a function. It belongs to no context, so each load can run it in its own.
 * `leadingLines` is the number of lines that `code` has before the file's first.
 */
export function compileFunction(code: string, parameters: string[], filename: string, leadingLines = 0): vm.Script {
  const wrapped = `(function (${parameters}) {\n${code.replace(/^#!/, '//')}\n})`;
  return new vm.Script(wrapped, { filename, lineOffset: -1 - leadingLines });
}

/**
 * A CommonJS file as a function of Node's five arguments, and then of what its `import()` calls.
 * If the source does not parse, the `cause` of the error is the engine's own.
 */
export function compileCommonJs(context: object, source: string, file: string): Script {
  const compile = (): vm.Script => compileFunction(translateScript(source), SCRIPT_PARAMETERS, file);
  return scripts.ensure(file, source, () => inFile(file, compile)).runInContext(context);
}
