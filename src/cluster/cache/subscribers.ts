import { failure, reasonOf, withFields } from '../../support/errors.js';
import type { Stored } from '../wire/codec.js';

/** One change to a replica. */
export interface CacheChange<Value = unknown> {
  name: string;
  /** A clone of the new value. A deletion has no such field. */
  value?: Value;
}

interface Subscription<Value> {
  readonly listener: (change: CacheChange<Value>) => unknown;
}

/** The listeners of one replica. They run in microtasks, so they never see a change that is half applied. */
export class Subscribers<Value> {
  private readonly subscriptions = new Set<Subscription<Value>>();

  constructor(
    private readonly key: string,
    private readonly read: (value: Stored) => Value,
    private readonly onFault: (error: Error) => void,
  ) {}

  add(listener: Subscription<Value>['listener']): () => void {
    const subscription = { listener };
    this.subscriptions.add(subscription);
    return (): void => void this.subscriptions.delete(subscription);
  }

  tell(name: string, value: Stored | undefined): void {
    for (const subscription of this.subscriptions) queueMicrotask(() => this.deliver(subscription, name, value));
  }

  private async deliver(subscription: Subscription<Value>, name: string, value: Stored | undefined): Promise<void> {
    if (!this.subscriptions.has(subscription)) return;
    const { listener } = subscription;
    try {
      await listener(value ? { name, value: this.read(value) } : { name });
    } catch (cause) {
      const message = `a subscriber failed, and stays subscribed: ${reasonOf(cause)}`;
      this.onFault(withFields(failure('LISTENER', message, this.key), { cause }));
    }
  }
}
