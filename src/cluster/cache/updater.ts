// The caller's side of `update`: it asks for a turn, runs the function, and offers the result until the owner takes one.

import { failure, withFields } from '../../support/errors.js';
import { quote } from '../../support/text.js';
import { ignore, peek } from '../../support/values.js';
import type { Participant } from '../participant/participant.js';
import type { Encoded } from '../wire/codec.js';
import type { CallOwner } from './service.js';
import type { Turn } from './update-turns.js';

const MOST_UNSETTLED = 100_000;

interface Update<Value> {
  readonly name: string;
  readonly compute: (current: Value | undefined) => Value;
  readonly deadline: number;
  state: 'waiting' | 'sent' | 'expired';
}

export class Updater {
  /** The last update of each name. A participant's own updates of a name run one after another. */
  private readonly lastOf = new Map<string, Promise<unknown>>();
  private unsettled = 0;

  constructor(
    private readonly participant: Participant,
    private readonly callOwner: CallOwner,
  ) {}

  isIdle(): boolean {
    return this.unsettled === 0;
  }

  async update<Value>(name: string, compute: Update<Value>['compute']): Promise<Value> {
    const { key, platform, timeoutMs } = this.participant;
    if (this.unsettled >= MOST_UNSETTLED) {
      throw failure('LIMIT', `${this.unsettled} updates are unsettled already. Await some first.`, key);
    }
    const update: Update<Value> = { name, compute, deadline: platform.clock.now() + timeoutMs, state: 'waiting' };
    const applied = this.enqueue(update);
    this.unsettled++;
    try {
      if (await platform.clock.atMost(timeoutMs, applied)) return await applied;
      throw this.timeout(update);
    } finally {
      update.state = 'expired';
      this.unsettled--;
    }
  }

  private enqueue<Value>(update: Update<Value>): Promise<Value> {
    const { name } = update;
    const earlier = this.lastOf.get(name);
    const applied = earlier ? earlier.then(() => this.apply(update)) : this.apply(update);
    const settled = applied.catch(ignore).then(() => {
      if (this.lastOf.get(name) === settled) this.lastOf.delete(name);
    });
    this.lastOf.set(name, settled);
    return applied;
  }

  private async apply<Value>(update: Update<Value>): Promise<Value> {
    while (this.msLeft(update) > 0) {
      const turn = await this.awaitTurn(update);
      if (!turn) continue;
      const { value, encoded } = this.computeInTurn(update, turn);
      update.state = 'sent';
      if (await this.callOwner('endUpdate', [update.name, turn.ticket, encoded])) return value;
      update.state = 'waiting';
    }
    throw this.timeout(update);
  }

  private async awaitTurn<Value>(update: Update<Value>): Promise<Turn | undefined> {
    try {
      return await this.callOwner('beginUpdate', [update.name, this.msLeft(update)]);
    } catch (error) {
      // Asking for a turn changes nothing, so it is safe to ask the next owner.
      if (peek(error, 'code') === 'ERR_SINGLETON_OWNER_LOST') return undefined;
      throw error;
    }
  }

  /** Gives the turn back if there is nothing to write. */
  private computeInTurn<Value>(update: Update<Value>, turn: Turn): { value: Value; encoded: Encoded } {
    const { wire } = this.participant;
    const { name, compute } = update;
    try {
      if (this.msLeft(update) <= 0) throw this.timeout(update);
      const value = compute(turn.value && (wire.decodeValue(turn.value) as Value));
      this.checkResult(name, value);
      return { value, encoded: wire.encodeValue(value) };
    } catch (error) {
      this.callOwner('endUpdate', [name, turn.ticket]).catch(ignore);
      throw error;
    }
  }

  private checkResult(name: string, value: unknown): void {
    const isPromise = typeof peek(value, 'then') === 'function';
    if (value !== undefined && !isPromise) return;
    Promise.resolve(value).catch(ignore);
    const problem = isPromise
      ? 'a promise, so nothing was written. Await what it needs before you call update.'
      : 'undefined, so nothing was written. Return the new value, or call delete to remove the entry.';
    throw failure(
      'INVALID_ARGUMENT',
      `the function that updates ${quote(name)} returned ${problem}`,
      this.participant.key,
    );
  }

  private msLeft<Value>({ state, deadline }: Update<Value>): number {
    return state === 'expired' ? 0 : deadline - this.participant.platform.clock.now();
  }

  private timeout<Value>({ name, state }: Update<Value>): Error {
    const { key, timeoutMs, caller } = this.participant;
    const outcome = state === 'sent' ? 'It may have been applied.' : 'It was not applied, and will not be.';
    const error = failure('TIMEOUT', `the update of ${quote(name)} did not end in ${timeoutMs} ms. ${outcome}`, key);
    return withFields(error, { cause: caller.reason });
  }
}
