import type { TimerOptions } from 'node:timers';
import timers from 'node:timers/promises';
import { isRecord } from '../../support/arguments.js';

/** A rejection would be unhandled in most plugins, and would end the host's process. */
const never = (): Promise<never> => new Promise(() => {});

/** One plugin's `node:timers/promises`. After `end`, what waits for one of its timers never resumes. */
export class PromiseTimers {
  private readonly running = new Set<AbortController>();
  private hasEnded = false;

  readonly functions = {
    setTimeout: (delay?: number, value?: unknown, options?: TimerOptions): Promise<unknown> =>
      this.wait(options, (abortable) => timers.setTimeout(delay, value, abortable)),
    setImmediate: (value?: unknown, options?: TimerOptions): Promise<unknown> =>
      this.wait(options, (abortable) => timers.setImmediate(value, abortable)),
    setInterval: (delay?: number, value?: unknown, options?: TimerOptions): AsyncIterable<unknown> =>
      this.repeat(delay, value, options),
    scheduler: {
      wait: (delay: number, options?: TimerOptions): Promise<unknown> =>
        this.functions.setTimeout(delay, undefined, options),
      yield: (): Promise<unknown> => this.functions.setImmediate(),
    },
  };

  end(): void {
    this.hasEnded = true;
    for (const controller of this.running) controller.abort();
    this.running.clear();
  }

  private async wait(options: TimerOptions | undefined, start: (options: TimerOptions) => unknown): Promise<unknown> {
    const { abortable, release } = this.makeAbortable(options);
    try {
      return await start(abortable);
    } finally {
      release();
      if (this.hasEnded) await never();
    }
  }

  private async *repeat(delay: number | undefined, value: unknown, options?: TimerOptions): AsyncIterable<unknown> {
    const { abortable, release } = this.makeAbortable(options);
    try {
      for await (const tick of timers.setInterval(delay, value, abortable)) {
        if (this.hasEnded) break;
        yield tick;
      }
    } finally {
      release();
      if (this.hasEnded) await never();
    }
  }

  /** Options whose signal follows both the plugin's own signal and `end`. */
  private makeAbortable(options: TimerOptions = {}): { abortable: TimerOptions; release(): void } {
    const signal = options?.signal;
    const isValid = isRecord(options) && (signal === undefined || typeof signal?.addEventListener === 'function');
    // Invalid options are passed on unchanged, so that Node throws its own error.
    if (!isValid) return { abortable: options, release() {} };
    const controller = new AbortController();
    const abort = (): void => controller.abort(signal?.reason);
    if (this.hasEnded || signal?.aborted) abort();
    signal?.addEventListener('abort', abort);
    this.running.add(controller);
    return {
      abortable: { ...options, signal: controller.signal },
      release: () => {
        this.running.delete(controller);
        signal?.removeEventListener('abort', abort);
      },
    };
  }
}
