// An import is a live view of another module's variable. Here it is a getter, so each use of it becomes a call.

import type { AnyNode } from 'acorn';
import { childrenOf, descendantsOf, type Edit, isFunction, namesBoundBy, namesDeclaredBy } from './syntax-tree.js';

/** An empty template calls the getter as `()` would, and also works after `new`. */
const CALL = '``';

function hoistedVariables(body: AnyNode): string[] {
  return descendantsOf(body, (node) => node === body || !(isFunction(node) || node.type === 'StaticBlock'))
    .filter((node) => node.type === 'VariableDeclaration' && node.kind === 'var')
    .flatMap(namesDeclaredBy);
}

/** The names that the scope which `node` opens declares. Modules are strict, so a function belongs to its block. */
function namesScopedTo(node: AnyNode, parent: AnyNode): string[] {
  if (isFunction(node)) return [...namesBoundBy(node.id), ...node.params.flatMap(namesBoundBy)];
  switch (node.type) {
    case 'BlockStatement':
    case 'StaticBlock': {
      const isBody = node.type === 'StaticBlock' || isFunction(parent);
      return [...node.body.flatMap(namesDeclaredBy), ...(isBody ? hoistedVariables(node) : [])];
    }
    case 'SwitchCase':
      return parent.type === 'SwitchStatement'
        ? parent.cases.flatMap((each) => each.consequent.flatMap(namesDeclaredBy))
        : [];
    case 'ForStatement':
      return namesDeclaredBy(node.init);
    case 'ForInStatement':
    case 'ForOfStatement':
      return namesDeclaredBy(node.left);
    case 'CatchClause':
      return namesBoundBy(node.param);
    case 'ClassExpression':
      return namesBoundBy(node.id);
    default:
      return [];
  }
}

/** Whether an identifier is a property's name or a label, and no variable. */
function isMereName(node: AnyNode, parent: AnyNode): boolean {
  const { key, property, label, computed } = parent as { [field: string]: unknown } & AnyNode;
  return parent.type === 'MetaProperty' || node === label || (!computed && (node === key || node === property));
}

/** The edits for each use in `statement` of an imported name that no inner scope hides. */
export function editsForImports(statement: AnyNode, imported: string[]): Edit[] {
  const edits: Edit[] = [];
  const work = [{ node: statement, parent: statement, visible: new Set(imported) }];
  for (const { node, parent, visible: outer } of work) {
    const hidden = namesScopedTo(node, parent).filter((name) => outer.has(name));
    const visible = hidden.length > 0 ? new Set([...outer].filter((name) => !hidden.includes(name))) : outer;
    if (node.type === 'Property' && node.shorthand && node.value.type === 'Identifier') {
      const { name, end } = node.value;
      if (visible.has(name)) edits.push({ start: end, end, text: `: ${name}${CALL}` });
    } else if (node.type === 'Identifier') {
      if (visible.has(node.name) && !isMereName(node, parent))
        edits.push({ start: node.start, end: node.end, text: node.name + CALL });
    } else {
      for (const child of childrenOf(node)) work.push({ node: child, parent: node, visible });
    }
  }
  return edits;
}
