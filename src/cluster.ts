export type { Backend, Connection, Seat, Term } from './cluster/backend.js';
export { type LocalBackendOptions, localBackend } from './cluster/backends/local/local-backend.js';
export { type SharedCache, sharedCache } from './cluster/cache/shared-cache.js';
export type { ClusterEvent } from './cluster/events.js';
export type { CloseOptions, Lease, RemoteOptions } from './cluster/options.js';
export { type Pinned, type PinnedOptions, pinned, type Remote, remote, type Service } from './cluster/pinned.js';
