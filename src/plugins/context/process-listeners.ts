import type { EventEmitter } from 'node:events';
import { peek } from '../../support/values.js';
import { replaceMethods } from './overlay.js';

type Listener = (...args: unknown[]) => void;
type EventName = string | symbol;

const ADDERS = ['on', 'addListener', 'once', 'prependListener', 'prependOnceListener'] as const;

/**
 * Records the listeners that a plugin adds through its `process`. Returns a function that removes them, after which new
 * listeners are ignored.
 */
export function watchListeners(overlay: object): () => void {
  const host: EventEmitter = process;
  /** `raw` is what the emitter holds, which for `once` is a wrapper. */
  let added: { event: EventName; raw: Listener }[] = [];
  let hasEnded = false;

  function forgetRemoved(): void {
    added = added.filter(({ event, raw }) => host.rawListeners(event).includes(raw));
  }

  function add(method: (typeof ADDERS)[number], event: EventName, listener: Listener): object {
    if (hasEnded) return overlay;
    forgetRemoved();
    host[method](event, listener);
    const raw = host.rawListeners(event).at(method.startsWith('prepend') ? 0 : -1) as Listener;
    added.push({ event, raw });
    return overlay;
  }

  function remove(event: EventName, listener: Listener): object {
    forgetRemoved();
    const own = added.find((each) => each.event === event && [each.raw, peek(each.raw, 'listener')].includes(listener));
    added = added.filter((each) => each !== own);
    if (!hasEnded) host.removeListener(event, own?.raw ?? listener);
    return overlay;
  }

  replaceMethods(overlay, { off: remove, removeListener: remove });
  for (const method of ADDERS) {
    replaceMethods(overlay, { [method]: (event: EventName, listener: Listener) => add(method, event, listener) });
  }
  return () => {
    hasEnded = true;
    for (const { event, raw } of added.splice(0)) host.removeListener(event, raw);
  };
}
