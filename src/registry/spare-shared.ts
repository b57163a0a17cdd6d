import { isObject } from '../errors/arguments.js';
import { ignore } from '../errors/ignore.js';
import type { Entry } from '../store/format.js';
import { rootOf } from '../store/lineage.js';
import { disposerOf } from './disposer.js';

/** Keeps an object that stands under two keys from being disposed twice, or by the key that only borrowed it. */
export function spareShared(entry: Entry, disposed: Set<unknown>): Entry {
  const { instance, options } = entry;
  if (!isObject(instance) || entry.closing) return entry;
  const holder = rootOf(entry.owner).holders.get(instance);
  const isBorrowed = !options.dispose && holder !== entry && holder?.state === 'ready';
  if (isBorrowed || disposed.has(instance)) entry.options = { ...options, dispose: ignore };
  else if (disposerOf(entry)) disposed.add(instance);
  return entry;
}
