import { attempt } from '../../support/values.js';
import type { Encoded } from '../wire/codec.js';
import type { SignalSlot } from '../wire/messages.js';
import { type FoundSignal, fillSlot } from '../wire/signals.js';
import { encodeThrown } from '../wire/thrown.js';
import type { Wire } from '../wire/wire.js';
import type { Link } from './link.js';

/** A signal gets one listener however many calls share it, since Node warns of a leak from the eleventh. */
const watchersBySignal = new WeakMap<AbortSignal, Set<() => void>>();

function tellWatchers(this: AbortSignal): void {
  for (const watcher of watchersBySignal.get(this) ?? []) watcher();
}

/** Returns a function that stops watching. */
function watch(signal: AbortSignal, watcher: () => void): () => void {
  const watchers = watchersBySignal.get(signal) ?? new Set();
  watchersBySignal.set(signal, watchers);
  if (watchers.size === 0) signal.addEventListener('abort', tellWatchers);
  watchers.add(watcher);
  return () => {
    watchers.delete(watcher);
    if (watchers.size === 0) signal.removeEventListener('abort', tellWatchers);
  };
}

/** The signals among one call's arguments. Their aborts are passed on until the call or its stream has ended. */
export class CallSignals {
  /** Called once an abort has been passed on. */
  onAbort: (() => void) | undefined;
  private unwatchers: (() => void)[] = [];

  constructor(
    private readonly id: number,
    private readonly found: FoundSignal[],
    private readonly wire: Wire,
  ) {}

  encodeCall(method: string, args: unknown[]): Encoded {
    const withGaps = [...args];
    const slots = this.found.map(({ signal, index, field }): SignalSlot => {
      if (!signal.aborted) return { index, field };
      return { index, field, reason: encodeThrown(signal.reason, this.wire.codec) };
    });
    for (const slot of slots) fillSlot(withGaps, slot, null);
    return this.wire.encode(['abortable', this.id, method, slots, ...withGaps]);
  }

  /** For when the call has been sent over `link`. A signal may have aborted while the call waited for an owner. */
  forwardTo(link: Link): void {
    this.release();
    this.unwatchers = this.found.map(({ signal }, slot) => {
      const forward = (): void => this.forward(link, slot, signal.reason);
      if (signal.aborted) forward();
      return watch(signal, forward);
    });
  }

  firstAborted(): AbortSignal | undefined {
    return this.found.find(({ signal }) => signal.aborted)?.signal;
  }

  release(): void {
    for (const unwatch of this.unwatchers.splice(0)) unwatch();
  }

  private forward(link: Link, slot: number, reason: unknown): void {
    const { id, wire } = this;
    // A reason that is too large to send must not keep the abort from arriving.
    const payload = attempt(() => wire.encode(['abort', id, slot, encodeThrown(reason, wire.codec)]));
    link.sendEncoded(payload ?? wire.encode(['abort', id, slot, { value: undefined }]));
    this.onAbort?.();
  }
}
