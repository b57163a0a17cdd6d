// Node runs an ES module in a context only behind a flag, never frees it there, and cannot `require` it. So a module
// is turned into a generator function: its first step hoists its functions and binds its names, and its second runs it.

import { type AnyNode, type ExportDefaultDeclaration, type Identifier, type Literal, parse } from 'acorn';
import { editsForImports } from './import-references.js';
import { applyEdits, descendantsOf, type Edit, isFunction, namesDeclaredBy } from './syntax-tree.js';

/** A name of another module. With no name, its namespace. */
export interface Imported {
  specifier: string;
  name?: string | undefined;
}

export interface Translation {
  /** The body of a function of `MODULE_PARAMETERS`, which returns the generator. It begins one line early. */
  code: string;
  isAsync: boolean;
  /** Its default export is a function that had to be given a name in order to be hoisted. */
  hasNamelessFunction: boolean;
  /** In the order in which they are evaluated. */
  specifiers: string[];
  /** In the order in which `bind` must return their getters. */
  imports: Imported[];
  /** The names of its own variables, in the order in which `bind` is given their getters. */
  ownExports: string[];
  reexports: Map<string, Imported>;
  /** The specifiers of `export *`. */
  stars: string[];
}

/** It has the length of `import`, which it replaces. */
export const DYNAMIC_IMPORT = '$load$';
const IMPORT_META = '$moduleMeta$';
const BIND = '$bindModule$';
const DEFAULT = '$default$';
export const MODULE_PARAMETERS = [DYNAMIC_IMPORT, IMPORT_META, BIND];

function nameOf(node: Identifier | Literal): string {
  return node.type === 'Identifier' ? node.name : String(node.value);
}

function editsForImportKeyword(program: AnyNode): Edit[] {
  return descendantsOf(program).flatMap((node): Edit[] => {
    const { start, end } = node;
    if (node.type === 'ImportExpression') return [{ start, end: start + 'import'.length, text: DYNAMIC_IMPORT }];
    return node.type === 'MetaProperty' && node.meta.name === 'import' ? [{ start, end, text: IMPORT_META }] : [];
  });
}

function awaitsAtTop(program: AnyNode): boolean {
  return descendantsOf(program, (node) => !isFunction(node)).some(
    (node) =>
      node.type === 'AwaitExpression' ||
      (node.type === 'ForOfStatement' && node.await) ||
      (node.type === 'VariableDeclaration' && node.kind === 'await using'),
  );
}

/** Gives a default export a variable. Returns its name. */
function nameDefault({ start, end, declaration }: ExportDefaultDeclaration, source: string, edits: Edit[]): string {
  const [own] = namesDeclaredBy(declaration);
  if (own) {
    edits.push({ start, end: declaration.start, text: ';' });
    return own;
  }
  if (declaration.type === 'FunctionDeclaration') {
    const head = /^(?:\/\*.*?\*\/|\/\/[^\n]*|[^(])*/s.exec(source.slice(declaration.start, declaration.body.start));
    const text = `;${declaration.async ? 'async ' : ''}function${declaration.generator ? '*' : ''} ${DEFAULT}`;
    edits.push({ start, end: declaration.start + (head?.[0].length ?? 0), text });
    return DEFAULT;
  }
  // As a property's value, a nameless class or function is named "default".
  const valueEnd = source[end - 1] === ';' ? end - 1 : end;
  edits.push(
    { start, end: declaration.start, text: `;const ${DEFAULT} = { default: ` },
    { start: valueEnd, end, text: ' }.default;' },
  );
  return DEFAULT;
}

export function translateModule(source: string): Translation {
  const program = parse(source, { ecmaVersion: 'latest', sourceType: 'module', preserveParens: true });
  const specifiers = new Set<string>();
  const imports = new Map<string, Imported>();
  const variables = new Map<string, string>();
  const reexports = new Map<string, Imported>();
  const stars: string[] = [];
  const edits = editsForImportKeyword(program);
  const code: AnyNode[] = [];

  for (const node of program.body) {
    const specifier = 'source' in node && node.source ? String(node.source.value) : undefined;
    if (specifier !== undefined) specifiers.add(specifier);
    if (node.type === 'ExportDefaultDeclaration') {
      variables.set('default', nameDefault(node, source, edits));
      code.push(node.declaration);
    } else if (node.type === 'ExportNamedDeclaration' && node.declaration) {
      for (const name of namesDeclaredBy(node.declaration)) variables.set(name, name);
      edits.push({ start: node.start, end: node.declaration.start, text: ';'.padEnd('export '.length) });
      code.push(node.declaration);
    } else if (node.type === 'ExportNamedDeclaration') {
      for (const { local, exported } of node.specifiers) {
        if (specifier === undefined) variables.set(nameOf(exported), nameOf(local));
        else reexports.set(nameOf(exported), { specifier, name: nameOf(local) });
      }
      edits.push({ start: node.start, end: node.end, text: ';' });
    } else if (specifier === undefined) {
      code.push(node);
    } else {
      if (node.type === 'ExportAllDeclaration' && node.exported) reexports.set(nameOf(node.exported), { specifier });
      else if (node.type === 'ExportAllDeclaration') stars.push(specifier);
      for (const part of node.type === 'ImportDeclaration' ? node.specifiers : []) {
        const name = part.type === 'ImportSpecifier' ? nameOf(part.imported) : 'default';
        imports.set(part.local.name, { specifier, name: part.type === 'ImportNamespaceSpecifier' ? undefined : name });
      }
      edits.push({ start: node.start, end: node.end, text: ';' });
    }
  }
  for (const [exported, local] of variables) {
    const imported = imports.get(local);
    if (!imported) continue;
    reexports.set(exported, imported);
    variables.delete(exported);
  }

  const isAsync = awaitsAtTop(program);
  const names = [...imports.keys()];
  const getters = [...variables.values()].map((local) => `() => ${local}`);
  const head = `'use strict'; return (${isAsync ? 'async ' : ''}function* () { const [${names}] = ${BIND}([${getters}]); yield;`;
  const body = applyEdits(source, [...edits, ...code.flatMap((node) => editsForImports(node, names))]);
  return {
    code: `${head}\n${body.replace(/^#!/, '//')}\n})();`,
    isAsync,
    hasNamelessFunction: code.some((node) => node.type === 'FunctionDeclaration' && !node.id),
    specifiers: [...specifiers],
    imports: [...imports.values()],
    ownExports: [...variables.keys()],
    reexports,
    stars,
  };
}

/** CommonJS runs as it is, but for `import()`. */
export function translateScript(source: string): string {
  if (!/\bimport\s*\(/.test(source)) return source;
  try {
    const program = parse(source, { ecmaVersion: 'latest', allowReturnOutsideFunction: true });
    return applyEdits(source, editsForImportKeyword(program));
  } catch {
    // The engine gives the better error, or knows newer syntax.
    return source;
  }
}
