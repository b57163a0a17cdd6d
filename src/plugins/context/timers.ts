import { promisify } from 'node:util';
import { isObject } from '../../support/values.js';
import { PromiseTimers } from './promise-timers.js';

type Start = (...args: unknown[]) => unknown;
type Clear = (timer: never) => void;

/** One plugin's timer functions. After `end`, none of their timers fires, however late it was started. */
export class Timers {
  readonly promises = new PromiseTimers();
  /** The functions that are both globals and exports of `node:timers`. */
  readonly functions: Record<string, Start>;
  /** Node holds a timer while it is due, and the plugin while it may `refresh` it, so a weak reference is enough. */
  private readonly started = new Map<WeakRef<object>, Clear>();
  private readonly collected = new FinalizationRegistry<WeakRef<object>>((timer) => this.started.delete(timer));
  private hasEnded = false;

  constructor() {
    this.functions = {
      setTimeout: this.watch(setTimeout as Start, clearTimeout, this.promises.functions.setTimeout),
      setInterval: this.watch(setInterval as Start, clearInterval),
      setImmediate: this.watch(setImmediate as Start, clearImmediate, this.promises.functions.setImmediate),
    };
  }

  end(): void {
    this.hasEnded = true;
    for (const [timer, clear] of this.started) clear(timer.deref() as never);
    this.started.clear();
    this.promises.end();
  }

  private watch(start: Start, clear: Clear, promisified?: unknown): Start {
    const watched: Start = (...args) => {
      const timer = start(...args);
      if (this.hasEnded) clear(timer as never);
      else if (isObject(timer)) this.remember(timer, clear);
      return timer;
    };
    return Object.defineProperties(watched, {
      name: { value: start.name },
      [promisify.custom]: { value: promisified },
    });
  }

  private remember(timer: object, clear: Clear): void {
    const reference = new WeakRef(timer);
    this.started.set(reference, clear);
    this.collected.register(timer, reference);
  }
}
