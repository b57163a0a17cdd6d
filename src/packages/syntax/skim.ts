// Parses a module but not the bodies of its functions, which are most of a large bundle. The engine checks them later.

import { type Options, type Program, tokenizer } from 'acorn';

/** The part of acorn's parser that its plugins use. */
interface Parser {
  /** Where the current token starts, and where the next one is read from. */
  start: number;
  pos: number;
  parse(): Program;
  parseFunctionBody(...args: unknown[]): void;
}

const LANDMARK = /[{}"'`/]/g;
const STRING = /"[^"\\]*(?:\\.[^"\\]*)*"|'[^'\\]*(?:\\.[^'\\]*)*'/sy;
const COMMENT = /\/\/.*|\/\*[\s\S]*?\*\//y;
const REGULAR_EXPRESSION = /\/(?:[^\\/[\n]|\\.|\[(?:[^\\\]\n]|\\.)*\])+\//y;
const TEMPLATE_TEXT = /[^`\\$]*(?:(?:\\.|\$(?!\{))[^`\\$]*)*(?:`|\$\{)/sy;

/** What comes before a slash that can only start a regular expression, and before one that can only divide. */
const BEFORE_EXPRESSION = /(?:[(,=:[!&|?{;>]|(?:^|;)\s*return)\s*$/;
const BEFORE_DIVISION = /[\w$\]] ?$/;
const KEYWORD =
  /\b(?:await|break|case|continue|debugger|delete|do|else|extends|in|instanceof|new|of|return|throw|typeof|void|yield) ?$/;

/** The translation must see these words. */
const NEEDS_PARSING = /\b(?:import|eval)\b/;

/** Where `pattern` ends if it matches at `start`. */
function endOf(pattern: RegExp, source: string, start: number): number | undefined {
  pattern.lastIndex = start;
  return pattern.test(source) ? pattern.lastIndex : undefined;
}

/** The end of what the slash at `start` begins. `before` is the code since the last brace, string or comment. */
function endOfSlash(source: string, start: number, before: string): number | undefined {
  const comment = endOf(COMMENT, source, start);
  if (comment) return comment;
  if (BEFORE_EXPRESSION.test(before)) return endOf(REGULAR_EXPRESSION, source, start);
  return BEFORE_DIVISION.test(before) && !KEYWORD.test(before) ? start + 1 : undefined;
}

/**
 * Returns the index of the brace that closes the brace at `start`, or undefined if only a parser can tell, as after `)
 * /`.
 */
function closingBrace(source: string, start: number): number | undefined {
  /** For each open brace, whether it is the `${` of a template. */
  const open: boolean[] = [];
  let position: number | undefined = start;
  while (position !== undefined) {
    const after = endOf(LANDMARK, source, position);
    if (after === undefined) return undefined;
    const at = after - 1;
    const mark = source[at];
    if (mark === '{') {
      open.push(false);
      position = after;
    } else if (mark === '/') {
      position = endOfSlash(source, at, source.slice(position, at));
    } else if (mark === '"' || mark === "'") {
      position = endOf(STRING, source, at);
    } else if (mark === '`' || open.pop()) {
      position = endOf(TEMPLATE_TEXT, source, after);
      if (position && source[position - 1] === '{') open.push(true);
    } else if (open.length === 0) {
      return at;
    } else {
      position = after;
    }
  }
  return undefined;
}

/** In the tree, each of the `skipped` bodies is empty. */
export function skim(source: string, options: Options): { program: Program; skipped: string[] } {
  const parser = tokenizer(source, options) as unknown as Parser;
  const { parseFunctionBody } = parser;
  const skipped: string[] = [];
  parser.parseFunctionBody = (...args) => {
    const [, isArrow] = args;
    const end = source[parser.start] === '{' ? closingBrace(source, parser.start) : undefined;
    const body = end === undefined ? '' : source.slice(parser.start, end);
    if (end !== undefined && !NEEDS_PARSING.test(body) && !(isArrow && body.includes('arguments'))) {
      skipped.push(body);
      parser.pos = end;
    }
    parseFunctionBody.apply(parser, args);
  };
  return { program: parser.parse(), skipped };
}

/** Those of `names` that `code` may assign to. A name that is called, or whose property is used, is only read. */
export function possiblyAssigned(code: string, names: string[]): string[] {
  const isPlain = (name: string): boolean => /^[\w$]+$/.test(name);
  const alternatives = names.filter(isPlain).join('|').replaceAll('$', '\\$');
  const found = alternatives ? code.match(new RegExp(`(?<![\\w$])(?:${alternatives})(?![\\w$(.[])`, 'g')) : null;
  return [...(found ?? []), ...names.filter((name) => !isPlain(name))];
}
