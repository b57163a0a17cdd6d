import { findStore } from './find.js';
import type { Store } from './format.js';

let store: Store | undefined;

/** The store of the realm that this copy runs in. */
export const realmStore = (): Store => (store ??= findStore(globalThis, Object.getPrototypeOf({})));
