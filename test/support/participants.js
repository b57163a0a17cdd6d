// What tests of participants need on every runtime. This file also runs in browsers.
import { expect, vi } from 'vitest';

export const Bytes = globalThis.Buffer ?? Uint8Array;
export const sleep = (ms, value) => new Promise((resolve) => setTimeout(resolve, ms, value));
export const coded = (code) => expect.objectContaining({ code: `ERR_SINGLETON_${code}` });
export const until = (assertion) => vi.waitFor(assertion, { timeout: 30_000 });

/** What a call gave, or the code that it failed with. */
export const outcome = (promise) => promise.catch((error) => error.code ?? error.message);

/** An `onEvent` that keeps what it hears. */
export function listener() {
  const events = [];
  const faults = () => events.filter(({ type }) => type === 'fault').map(({ error }) => error);
  return { events, faults, onEvent: (event) => events.push(event) };
}

/** A way to the backend that a test can cut, as a network would, and mend. `isReachable` only holds up new connections. */
export function gated(backend, isReachable = () => true) {
  let [isCut, connection] = [false];
  let leaveQueue;
  const join = (key) => {
    let seat = backend.join(key);
    // A tab's seat waits in the browser's queue, where it would win even while it is cut off.
    leaveQueue = () => {
      if (!seat.standAfter) return;
      seat.leave();
      seat = backend.join(key);
    };
    const seek = async (candidate) => {
      const isOpen = !isCut && isReachable();
      if (isOpen && candidate) seat.standAfter?.(0);
      connection = isOpen ? await seat.seek(candidate) : undefined;
      return connection;
    };
    return { seek, leave: () => seat.leave() };
  };
  const cut = () => {
    isCut = true;
    if (connection?.onLost) connection.onLost();
    else connection?.close();
    leaveQueue?.();
  };
  return { backend: { join }, cut, mend: () => (isCut = false) };
}
