import type { Global } from '../../store/format.js';
import { ensure } from '../../support/values.js';

interface Message {
  text(): Promise<string>;
  clone(): Message;
}

type MessageClass = new (...args: unknown[]) => Message;

/** A subclass of the host's `Request` or `Response` whose `json()` uses `parse`. */
function subclass(Host: MessageClass, parse: (text: string) => unknown): MessageClass {
  class Own extends Host {
    static override [Symbol.hasInstance](value: unknown): boolean {
      // biome-ignore lint/complexity/noThisInStatic: a plugin's subclass inherits this method, and accepts only its own.
      return Function.prototype[Symbol.hasInstance].call(this === Own ? Host : this, value);
    }

    async json(): Promise<unknown> {
      return parse(await super.text());
    }

    override clone(): Message {
      return Object.setPrototypeOf(super.clone(), Own.prototype);
    }
  }
  for (const name of ['json', 'error', 'redirect'].filter((each) => each in Host)) {
    const value = (...args: unknown[]): Message =>
      Object.setPrototypeOf(Reflect.get(Host, name)(...args), Own.prototype);
    Object.defineProperty(Own, name, { value, writable: true, configurable: true });
  }
  return Object.defineProperty(Own, 'name', { value: Host.name });
}

/** Getters for `fetch`, `Request` and `Response`, such that `json()` gives values of `global`. Node loads them lazily. */
export function fetchGlobalsFor(global: Global): Record<string, () => unknown> {
  const { parse } = global.JSON;
  const classes = new Map<unknown, MessageClass>();
  const own = (Host: unknown): MessageClass => ensure(classes, Host, () => subclass(Host as MessageClass, parse));

  async function fetch(...args: Parameters<typeof globalThis.fetch>): Promise<Response> {
    const response = await globalThis.fetch(...args);
    // A mock of `fetch` may answer with anything.
    const isNodeResponse = response?.constructor === Response;
    return isNodeResponse ? Object.setPrototypeOf(response, own(Response).prototype) : response;
  }

  return { fetch: () => fetch, Request: () => own(Request), Response: () => own(Response) };
}
