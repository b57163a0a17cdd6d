import type { Reporter } from '../events.js';
import type { InContext, Platform } from '../platform/platform.js';
import type { Role } from '../role.js';
import type { Connection } from '../wire/backend.js';
import type { Wire } from '../wire/wire.js';
import type { BackOff } from './back-off.js';

/** What an owner needs that outlasts its term, and so comes from the participant. */
export interface Candidate {
  readonly key: string;
  readonly role: Role;
  readonly timeoutMs: number;
  readonly platform: Platform;
  readonly wire: Wire;
  readonly reporter: Reporter;
  readonly backOff: BackOff;
  /** Runs the factory or the disposer in the async context in which the participant was made. */
  readonly inMakersContext: InContext;
  /** Sends the participant's own calls over `connection`. Resolves when that has closed. */
  callOver(connection: Connection): Promise<unknown>;
}
