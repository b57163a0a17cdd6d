import { onTestFinished } from 'vitest';
import { until } from './cluster.js';

/** Wins a term for a cache's key, and opens its durable storage. */
export async function ownStorage(backend, key = 'cache:job') {
  const seat = backend.join(key);
  onTestFinished(() => seat.leave());
  const term = await until(() => seat.seek(true));
  onTestFinished(() => term.release());
  const losses = [];
  term.onLost = (reason) => losses.push(reason);
  return { seat, term, losses, storage: await term.openStorage() };
}

export async function readAll(storage) {
  const entries = new Map();
  for await (const piece of storage.read()) for (const [name, value] of piece) entries.set(name, value);
  return entries;
}
