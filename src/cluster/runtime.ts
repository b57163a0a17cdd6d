import type { Platform } from './platform/platform.js';
import type { Backend } from './wire/backend.js';
import type { Codec } from './wire/codec.js';

/** What an entry supplies, so that the same participant runs on Node and in a browser. */
export interface Runtime {
  readonly platform: Platform;
  /** It must make the kind of message that the entry's backends carry. */
  readonly codec: Codec;
  /** Called for each participant that is given no backend. */
  defaultBackend(): Backend;
}
