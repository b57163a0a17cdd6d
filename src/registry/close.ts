import { ignore } from '../errors/ignore.js';
import { quote } from '../errors/singleton-error.js';
import { warn } from '../errors/warn.js';
import { drop, revokeShortcut } from '../store/entries.js';
import type { Entry } from '../store/format.js';
import { disposerOf } from './disposer.js';

/** Hides an instance at once, waits for its factory, and disposes it. Every caller shares one disposal. */
export const close = (entry: Entry): Promise<void> =>
  (entry.closed ??= (async (): Promise<void> => {
    // The disposer itself has come back here, before `closed` could be set.
    if (entry.closing) return;
    entry.closing = true;
    revokeShortcut(entry);
    try {
      // The entry's own factory may be the caller; its value exists only once it has returned.
      if (entry.running) await 0;
      if (entry.state === 'pending') await (entry.value as Promise<unknown>).catch(ignore);
      const result = entry.state === 'ready' && disposerOf(entry)?.call(entry.instance, entry.instance);
      // Without the condition, even a plain disposer would leave the entry behind until the next tick.
      if ((result as PromiseLike<unknown> | undefined)?.then) await result;
    } finally {
      drop(entry);
    }
  })());

/** For a disposal that has no caller to report to. */
export const closeOrWarn = (entry: Entry): Promise<void> =>
  close(entry).catch((error) => warn(quote(entry.key), 'dispose failed:', error));
