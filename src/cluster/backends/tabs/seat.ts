import type { Parcel } from '../../browser/backend.js';
import { clock } from '../../browser/platform.js';
import type { WaitingSeat } from '../../wire/waiting.js';
import type { Names } from './format.js';
import { watchPage } from './page-lifecycle.js';
import { type Found, Visit, type Visitor } from './visit.js';

/** Takes part while its page runs, and holds nothing while the page is suspended. */
export class TabSeat implements WaitingSeat<Parcel>, Visitor {
  onFault?: (error: unknown) => void;
  onSuspend?: () => void;
  knownFence = 0;
  private state: 'running' | 'suspended' | 'left' = 'running';
  private visit: Visit | undefined;
  private isStanding = false;
  private cancelStanding: (() => void) | undefined;
  private onWake: (() => void) | undefined;
  private readonly stopWatching: () => void;

  constructor(readonly names: Names) {
    this.stopWatching = watchPage({
      onSuspend: () => this.suspend(),
      afterSuspend: () => this.endVisit(),
      onResume: () => this.resume(),
    });
  }

  standAfter(ms: number): void {
    this.cancelStanding?.();
    if (ms > 0) this.cancelStanding = clock.after(ms, () => this.stand());
    else this.stand();
  }

  async seek(): Promise<Found | undefined> {
    this.visit?.ask();
    while (this.state !== 'left') {
      const found = this.state === 'running' ? this.find() : undefined;
      if (found) return found;
      await new Promise<void>((resolve) => {
        this.onWake = resolve;
      });
    }
    return undefined;
  }

  leave(): void {
    this.state = 'left';
    this.stopWatching();
    this.cancelStanding?.();
    this.visit?.leave();
    this.visit = undefined;
    this.wake();
  }

  wake(): void {
    this.onWake?.();
  }

  report(error: Error): void {
    this.onFault?.(error);
  }

  private stand(): void {
    this.isStanding = true;
    if (this.state === 'running') this.visit?.stand();
  }

  private find(): Found | undefined {
    try {
      const found = (this.visit ?? this.beginVisit()).find();
      if (found && 'fence' in found) {
        this.isStanding = false;
        this.cancelStanding?.();
      }
      return found;
    } catch (error) {
      this.endVisit();
      throw error;
    }
  }

  private beginVisit(): Visit {
    this.visit = new Visit(this);
    this.visit.ask();
    if (this.isStanding) this.visit.stand();
    return this.visit;
  }

  private endVisit(): void {
    this.visit?.destroy();
    this.visit = undefined;
  }

  private suspend(): void {
    this.state = 'suspended';
    this.onSuspend?.();
  }

  private resume(): void {
    this.state = 'running';
    this.wake();
  }
}
