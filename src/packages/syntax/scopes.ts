// Which names each scope of a module declares.

import type { AnyNode } from 'acorn';
import { forEachChild, isFunction, namesBoundBy, namesDeclaredBy } from './syntax-tree.js';

function hoistedVariables(body: AnyNode): string[] {
  const names: string[] = [];
  const visit = (node: AnyNode): void => {
    if (node.type === 'VariableDeclaration' && node.kind === 'var') names.push(...namesDeclaredBy(node));
    // Only a statement can hold a declaration of this function.
    else if (/Statement$|^SwitchCase$|^CatchClause$/.test(node.type)) forEachChild(node, visit);
  };
  forEachChild(body, visit);
  return names;
}

/** The names that the scope which `node` opens declares. Modules are strict, so a function belongs to its block. */
export function namesScopedTo(node: AnyNode, parent: AnyNode): string[] {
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
