// A signal cannot be cloned. So a call travels with a gap for each, and the owner puts a signal of its own there.

import { isObject } from '../../support/values.js';
import type { SignalSlot } from './messages.js';

/** A signal among a call's arguments: the argument at `index`, or that argument's `field`. */
export interface FoundSignal {
  signal: AbortSignal;
  index: number;
  field: string | null;
}

/** Goes by the tag, so that another realm's signal counts. */
const isSignal = (value: unknown): value is AbortSignal =>
  Object.prototype.toString.call(value) === '[object AbortSignal]';

function isOptions(value: unknown): value is object {
  if (!isObject(value)) return false;
  const prototype = Object.getPrototypeOf(value);
  return !prototype || Object.hasOwn(prototype, 'isPrototypeOf');
}

export function findSignals(args: unknown[]): FoundSignal[] {
  return args.flatMap((argument, index): FoundSignal[] => {
    if (isSignal(argument)) return [{ signal: argument, index, field: null }];
    if (!isOptions(argument)) return [];
    return Object.entries(argument).flatMap(([field, signal]) => (isSignal(signal) ? [{ signal, index, field }] : []));
  });
}

/** Puts `value` in a signal's place. An options object is copied, since it may be the caller's. */
export function fillSlot(args: unknown[], { index, field }: SignalSlot, value: AbortSignal | null): void {
  args[index] = field === null ? value : { ...(args[index] as object), [field]: value };
}
