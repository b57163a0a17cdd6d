import { realmStore } from './realm-store.js';

/** Creates this realm's store now, ahead of a freeze of the global. Returns the store. */
export function install(): { readonly format: number } {
  return realmStore();
}
