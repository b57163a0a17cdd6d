import { failure, isSingletonError, reasonOf, withFields } from '../support/errors.js';
import { quote } from '../support/text.js';
import { ensure, peek } from '../support/values.js';
import { warn } from '../support/warnings.js';
import type { Backend } from './wire/backend.js';

/** An event that is passed to `onEvent`. */
export type ClusterEvent =
  /** This participant won the election. Its factory runs next. */
  | { type: 'owner'; fence: number }
  /** This participant is no longer the owner, and its instance is about to be disposed. */
  | { type: 'ended' }
  /** A failure occurred that may not belong to a call. The participant keeps trying. */
  | { type: 'fault'; error: Error };

/** A message may contain an address or a count, so the number of distinct messages needs a limit. */
const MOST_REMEMBERED = 100;

/** Warnings are grouped by backend, so that an outage gives one warning and not one for each key. */
const warned = new WeakMap<Backend, Set<string>>();

function addNew(texts: Set<string>, text: string): boolean {
  if (texts.has(text)) return false;
  if (texts.size >= MOST_REMEMBERED) texts.clear();
  texts.add(text);
  return true;
}

/** Turns a value that a backend threw into a coded error. */
export function backendFault(cause: unknown, key: string): Error {
  if (isSingletonError(cause)) return cause;
  return withFields(failure('BACKEND', `the backend failed: ${reasonOf(cause)}`, key), { cause });
}

/** Passes one participant's events to its `onEvent`. Without that listener, faults become warnings. */
export class Reporter {
  private readonly sinceRecovery = new Set<string>();

  constructor(
    private readonly key: string,
    private readonly backend: Backend,
    private readonly onEvent: ((event: ClusterEvent) => unknown) | undefined,
  ) {}

  tell(event: ClusterEvent): void {
    const deliver = async (): Promise<unknown> => this.onEvent?.(event);
    deliver().catch((error) => warn(quote(this.key), 'onEvent failed:', error));
  }

  /** A repeated fault is reported only once, until the participant has recovered. */
  fault(error: Error): void {
    const text = reasonOf(peek(error, 'cause') ?? error);
    if (!addNew(this.sinceRecovery, text)) return;
    if (this.onEvent) this.tell({ type: 'fault', error });
    else if (addNew(this.warnings(), text)) warn(error.message);
  }

  /** The user's own code threw, so a warning shows the whole error. */
  failed(step: 'factory' | 'dispose', cause: unknown): void {
    const message = `${step} failed: ${reasonOf(cause)}`;
    const error = withFields(failure(step === 'factory' ? 'START' : 'DISPOSE', message, this.key), { cause });
    if (this.onEvent) this.tell({ type: 'fault', error });
    else warn(quote(this.key), `${step} failed:`, cause);
  }

  recovered(): void {
    this.sinceRecovery.clear();
  }

  private warnings(): Set<string> {
    return ensure(warned, this.backend, () => new Set());
  }
}
