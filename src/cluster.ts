export type { Backend, Connection, Seat, Term } from './cluster/backend.js';
export { type LocalBackendOptions, localBackend } from './cluster/backends/local/local-backend.js';
export { type Pinned, type PinnedOptions, pinned, type Remote, remote, type Service } from './cluster/pinned.js';
export type { Lease, RemoteOptions } from './cluster/role.js';
export { type SharedCache, sharedCache } from './cluster/shared-cache.js';
