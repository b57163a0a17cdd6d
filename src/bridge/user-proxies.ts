// Asking whether a value is a class or a prototype reads its properties, and a program's own Proxy would see the reads.

import { rootOf } from '../store/lineage.js';
import { recordOf } from '../store/originals.js';
import { realmStore } from '../store/realm-store.js';
import { nodeBuiltin } from '../support/node-builtins.js';

let isProxy: ((value: object) => boolean) | undefined;

function findProxyTest(): (value: object) => boolean {
  const util = nodeBuiltin(globalThis, 'node:util') ?? nodeBuiltin(rootOf(realmStore()).global, 'node:util');
  return util?.types?.isProxy ?? (() => false);
}

/** Whether `value` is a Proxy, but not a bridge. Only Node's `util` can tell, so without it the answer is no. */
export function isUserProxy(value: object): boolean {
  isProxy ??= findProxyTest();
  return isProxy(value) && !recordOf(value);
}
