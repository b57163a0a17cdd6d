import { VERSION } from '../registry/versions.js';
import { DURATION, type Rule } from '../support/arguments.js';
import type { Backend } from './backend.js';
import type { Message } from './messages.js';
import type { Owner } from './owner.js';

export interface Lease {
  /** Higher for each owner. Send it with each write, so that a store can refuse an earlier owner's. */
  readonly fence: number;
  /** False at once after a stall past the lease. */
  held(): boolean;
  /** Aborts when ownership ends. */
  readonly signal: AbortSignal;
}

export interface RemoteOptions {
  /** Default: `localBackend()`. */
  backend?: Backend | undefined;
  /** Covers the wait for an owner and the call. Default: 30 s. */
  timeoutMs?: number | undefined;
  version?: string | undefined;
}

export const REMOTE_RULES: Record<string, Rule> = {
  backend: [(backend) => typeof (backend as Backend | null)?.join === 'function', 'a backend'],
  timeoutMs: DURATION,
  version: VERSION,
};

/** What sets a pinned service, a remote and a cache apart. */
export interface Role extends RemoteOptions {
  kind: 'service' | 'cache';
  create?: (lease: Lease, owner: Owner) => unknown;
  dispose?: ((instance: never) => unknown) | undefined;
  /** Sent to each connection ahead of `ready`. */
  snapshot?: () => Message[];
  onMessage?: (message: Message) => void;
  /** Whether to let a vacancy stand for a moment, so that a better placed candidate can fill it. */
  defers?: () => boolean;
}
