import { failure } from '../../../support/errors.js';
import { ignore } from '../../../support/values.js';
import type { Parcel } from '../../browser/backend.js';
import { browserCodec } from '../../browser/codec.js';
import { clock } from '../../browser/platform.js';
import type { Connection } from '../../wire/backend.js';
import type { Items } from '../../wire/messages.js';
import { encodeThrown } from '../../wire/thrown.js';
import { FORMAT } from './format.js';
import { watchLock } from './locks.js';

export function formatError(theirs: unknown): Error {
  const message =
    `the owner's tab uses message format ${theirs} of absolute-singleton, and this one uses format ${FORMAT}. ` +
    'Reload or close the older tabs.';
  return failure('VERSION', message);
}

/** Stands in for a connection to an owner of another format. Calls fail with `error` until that owner has gone. */
export class Refusal implements Connection<Parcel> {
  onMessage?: (message: Parcel) => void;
  onClose?: (unsent: number) => void;
  readonly send = ignore;
  private readonly end = new AbortController();

  constructor(ownerLock: string, error: Error) {
    const failed: Items = ['failed', encodeThrown(error, browserCodec), Number.POSITIVE_INFINITY];
    clock.onNextTurn(() => this.end.signal.aborted || this.onMessage?.(browserCodec.encode(failed)));
    watchLock(ownerLock, this.end.signal, () => this.close());
  }

  close(): void {
    if (this.end.signal.aborted) return;
    this.end.abort();
    queueMicrotask(() => this.onClose?.(0));
  }
}
