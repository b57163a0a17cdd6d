// The public functions and options of the cluster, bound to the browser's platform, codec and default backend.

import { tabsBackend } from './backends/tabs/tabs-backend.js';
import type { Backend } from './browser/backend.js';
import { browserCodec } from './browser/codec.js';
import { browserPlatform } from './browser/platform.js';
import { createSharedCache, type SharedCache } from './cache/shared-cache.js';
import type { CacheOptions, Lease, ParticipantOptions, ServiceOptions } from './options.js';
import { createPinned, createRemote, type Pinned, type Remote } from './participant/pinned.js';
import type { Runtime } from './runtime.js';

/** The options of `remote`. The default backend is `tabsBackend()`. */
export interface RemoteOptions extends ParticipantOptions<Backend> {}

/** The options of `pinned`. The default backend is `tabsBackend()`. */
export interface PinnedOptions<T> extends ServiceOptions<T, Backend> {}

/** The options of `sharedCache`. The default backend is `tabsBackend()`. */
export interface SharedCacheOptions extends CacheOptions<Backend> {}

const sharedBackend = tabsBackend();

const BROWSER: Runtime = { platform: browserPlatform, codec: browserCodec, defaultBackend: () => sharedBackend };

/** Stands as a candidate to own `key`. The one owner runs `create` at once, and serves everyone's calls. */
export function pinned<T>(
  key: string,
  create: (lease: Lease) => T,
  options?: PinnedOptions<Awaited<T>>,
): Pinned<Awaited<T>> {
  return createPinned(BROWSER, key, create, options);
}

/** Calls the owner of `key`, and never owns it. */
export function remote<T>(key: string, options?: RemoteOptions): Remote<T> {
  return createRemote(BROWSER, key, options);
}

/** A map of which every participant has a replica. Writes go through the one owner. */
export function sharedCache<Value = unknown>(key: string, options?: SharedCacheOptions): SharedCache<Value> {
  return createSharedCache(BROWSER, key, options);
}
