import type { Global } from '../../store/format.js';

/**
 * Makes the context's errors pass the host's `instanceof Error`, with no change to the host. `instanceof` asks the link
 * for its prototype and gets the host's, while properties are still inherited from the context's `Object.prototype`.
 * `TypeError` and its siblings get no such link, since they would no longer descend from the context's own `Error`.
 */
export function chainErrorsToHost(global: Global): void {
  const link = new Proxy(Object.create(global.Object.prototype), { getPrototypeOf: () => Error.prototype });
  Object.setPrototypeOf(global.Error.prototype, link);
}
