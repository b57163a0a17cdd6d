// Walks the tree that acorn parses, and edits the source that it came from.

import type { AnyNode, Pattern } from 'acorn';
import { isObject } from '../../support/values.js';

export interface Edit {
  start: number;
  end: number;
  text: string;
}

/** Applies edits that do not overlap. Each keeps the line breaks that it replaces, so stack traces keep their lines. */
export function applyEdits(source: string, edits: Edit[]): string {
  let result = '';
  let position = 0;
  for (const { start, end, text } of edits.sort((a, b) => a.start - b.start || a.end - b.end)) {
    result += source.slice(position, start) + text + source.slice(start, end).replace(/[^\n]/g, '');
    position = end;
  }
  return result + source.slice(position);
}

export function childrenOf(node: AnyNode): AnyNode[] {
  return Object.values(node)
    .flat()
    .filter((child): child is AnyNode => isObject(child) && 'type' in child);
}

export function isFunction(node: AnyNode): node is Extract<AnyNode, { params: unknown }> {
  return 'params' in node;
}

/** `node` and all below it, less what is below a node that `enters` refuses. */
export function descendantsOf(node: AnyNode, enters: (node: AnyNode) => boolean = () => true): AnyNode[] {
  const found = [node];
  for (const each of found) if (enters(each)) for (const child of childrenOf(each)) found.push(child);
  return found;
}

export function namesBoundBy(pattern: Pattern | null | undefined): string[] {
  switch (pattern?.type) {
    case 'Identifier':
      return [pattern.name];
    case 'ObjectPattern':
      return pattern.properties.flatMap((part) => namesBoundBy(part.type === 'Property' ? part.value : part));
    case 'ArrayPattern':
      return pattern.elements.flatMap(namesBoundBy);
    case 'RestElement':
      return namesBoundBy(pattern.argument);
    case 'AssignmentPattern':
      return namesBoundBy(pattern.left);
    default:
      return [];
  }
}

export function namesDeclaredBy(node: AnyNode | null | undefined): string[] {
  if (node?.type === 'VariableDeclaration') return node.declarations.flatMap(({ id }) => namesBoundBy(id));
  return node?.type === 'FunctionDeclaration' || node?.type === 'ClassDeclaration' ? namesBoundBy(node.id) : [];
}
