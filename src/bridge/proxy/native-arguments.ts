// Most functions take a bridge as they would the object. These few are known not to, and get what they can read.

import { nodeBuiltin } from '../../support/node-builtins.js';
import { peek } from '../../support/values.js';
import { unwrapDeep } from './unwrap-deep.js';

export type Prepare = (argument: unknown) => unknown;

/** A clone shares nothing with its source, so it may as well be taken from the originals. */
function isCloner(callee: unknown, name: unknown): boolean {
  if (name === 'structuredClone') return callee === globalThis.structuredClone;
  if (name === 'postMessage') return callee === peek(peek(globalThis.MessagePort, 'prototype'), name);
  return name === 'serialize' && callee === nodeBuiltin(globalThis, 'node:v8')?.serialize;
}

/** Node aborts the process when the list of buffers for one of these is a proxy. */
const VECTORED_IO = /^(read|write)v(Sync)?$/;

function copyBufferList(argument: unknown): unknown {
  return Array.isArray(argument) && argument.every(ArrayBuffer.isView) ? Array.from(argument) : argument;
}

/** What to do to each argument of `callee` once it has crossed, if anything. */
export function preparationFor(callee: object): Prepare | undefined {
  let name: unknown;
  try {
    name = Reflect.getOwnPropertyDescriptor(callee, 'name')?.value;
  } catch {
    // A revoked proxy.
  }
  if (isCloner(callee, name)) return unwrapDeep;
  return typeof name === 'string' && VECTORED_IO.test(name) ? copyBufferList : undefined;
}
