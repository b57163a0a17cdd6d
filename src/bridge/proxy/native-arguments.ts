// Most functions take a bridge as they would the object. These few are known not to, and get what they can read.

import { nodeBuiltin } from '../../support/node-builtins.js';
import { attempt, peek } from '../../support/values.js';
import { isUserProxy } from '../user-proxies.js';
import { unwrapDeep } from './unwrap-deep.js';

export type Prepare = (argument: unknown) => unknown;

function nameOf(callee: object): unknown {
  return attempt(() => Reflect.getOwnPropertyDescriptor(callee, 'name')?.value);
}

/** A clone shares nothing with its source, so it may as well be taken from the originals. */
function isCloner(callee: unknown, name: unknown): boolean {
  if (name === 'structuredClone') return callee === globalThis.structuredClone;
  if (name === 'postMessage') return callee === peek(peek(globalThis.MessagePort, 'prototype'), name);
  return name === 'serialize' && callee === nodeBuiltin(globalThis, 'node:v8')?.serialize;
}

/** Node aborts the process when the list of buffers for one of these is a proxy. */
const VECTORED_IO = /^(read|write)v(Sync)?$/;

function isVectoredIo(callee: object): boolean {
  const name = nameOf(callee);
  return typeof name === 'string' && VECTORED_IO.test(name);
}

function isBufferList(argument: unknown): argument is ArrayBufferView[] {
  // A revoked proxy throws.
  return attempt(() => Array.isArray(argument) && argument.every(ArrayBuffer.isView)) === true;
}

function copyBufferList(argument: unknown): unknown {
  return isBufferList(argument) ? Array.from(argument) : argument;
}

/** What to do to each argument of `callee` once it has crossed, if anything. */
export function preparationFor(callee: object): Prepare | undefined {
  // A program's own Proxy would see its name being read, so the read waits until the name matters.
  if (isUserProxy(callee)) {
    return (argument) => (isBufferList(argument) && isVectoredIo(callee) ? Array.from(argument) : argument);
  }
  if (isCloner(callee, nameOf(callee))) return unwrapDeep;
  return isVectoredIo(callee) ? copyBufferList : undefined;
}
