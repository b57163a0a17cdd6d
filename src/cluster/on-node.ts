// The public functions and options of the cluster, bound to Node's platform, codec and default backend.

import { localBackend } from './backends/local/local-backend.js';
import { createSharedCache, type SharedCache } from './cache/shared-cache.js';
import type { Backend } from './node/backend.js';
import { nodeCodec } from './node/codec.js';
import { nodePlatform } from './node/platform.js';
import type { CacheOptions, Lease, ParticipantOptions, ServiceOptions } from './options.js';
import { createPinned, createRemote, type Pinned, type Remote } from './participant/pinned.js';
import type { Runtime } from './runtime.js';

/** The options of `remote`. The default backend is `localBackend()`. */
export interface RemoteOptions extends ParticipantOptions<Backend> {}

/** The options of `pinned`. The default backend is `localBackend()`. */
export interface PinnedOptions<T> extends ServiceOptions<T, Backend> {}

/** The options of `sharedCache`. The default backend is `localBackend()`. */
export interface SharedCacheOptions extends CacheOptions<Backend> {}

const NODE: Runtime = { platform: nodePlatform, codec: nodeCodec, defaultBackend: localBackend };

/** Stands as a candidate to own `key`. The one owner runs `create` at once, and serves everyone's calls. */
export function pinned<T>(
  key: string,
  create: (lease: Lease) => T,
  options?: PinnedOptions<Awaited<T>>,
): Pinned<Awaited<T>> {
  return createPinned(NODE, key, create, options);
}

/** Calls the owner of `key`, and never owns it. */
export function remote<T>(key: string, options?: RemoteOptions): Remote<T> {
  return createRemote(NODE, key, options);
}

/** A map of which every participant has a replica. Writes go through the one owner. */
export function sharedCache<Value = unknown>(key: string, options?: SharedCacheOptions): SharedCache<Value> {
  return createSharedCache(NODE, key, options);
}
