// Turns source text into functions of a plugin's context.

import vm from 'node:vm';
import { DYNAMIC_IMPORT, translateScript } from '../packages/syntax/translate.js';
import { quote } from '../support/text.js';

export type Script = (...args: unknown[]) => unknown;

const SCRIPT_PARAMETERS = ['exports', 'require', 'module', '__filename', '__dirname', DYNAMIC_IMPORT];

/** A parser's message does not name the file. */
export function inFile<T>(file: string, parse: () => T): T {
  try {
    return parse();
  } catch (cause) {
    const { message, stack } = cause as Error;
    const line = stack?.startsWith(file) ? /^:\d+/.exec(stack.slice(file.length)) : undefined;
    throw new SyntaxError(`${message} in ${quote(file + (line ?? ''))}`, { cause });
  }
}

export function compile(
  context: object,
  code: string,
  parameters: string[],
  filename: string,
  lineOffset: number,
): Script {
  return vm.compileFunction(code, parameters, { filename, lineOffset, parsingContext: context }) as Script;
}

/**
 * A CommonJS file as a function of Node's five arguments, and then of what its `import()` calls.
 * If the source does not parse, the `cause` of the error is the engine's own.
 */
export function compileCommonJs(context: object, source: string, file: string): Script {
  const code = translateScript(source);
  return inFile(file, () => compile(context, code, SCRIPT_PARAMETERS, file, 0));
}
