import type { EventEmitter } from 'node:events';
import { failure } from '../../../support/errors.js';
import { ignore } from '../../../support/values.js';

/** An ioredis or node-redis client for one primary. */
export interface RedisClient {
  duplicate(): unknown;
}

/** The members of the two libraries' clients, taken together. */
interface Either extends EventEmitter {
  status?: string;
  isReady?: boolean;
  isCluster?: boolean;
  masters?: unknown;
  options?: { legacyMode?: boolean };
  sSubscribe?: unknown;
  duplicate(options?: object): Either;
  call(...args: unknown[]): Promise<unknown>;
  sendCommand(args: unknown[]): Promise<unknown>;
  connect(): Promise<unknown>;
  subscribe(channel: string, listener?: (message: Buffer) => void, asBuffers?: boolean): Promise<unknown>;
  ping(): Promise<unknown>;
  disconnect(): unknown;
  destroy?(): unknown;
}

export interface Subscriber {
  /** Resolves once it is proved to be listening. */
  check(): Promise<unknown>;
  close(): void;
}

/** What the backend needs of either client. */
export interface Redis {
  isReady(): boolean;
  /** Returns the function that removes the listener. */
  onReconnect(listener: () => void): () => void;
  run(script: string, keys: string[], args: (string | Buffer)[]): Promise<unknown>;
  /** On a connection of its own, which is given up at its first fault, since messages may have been missed. */
  subscribe(channel: string, onMessage: (message: Buffer) => void, onFault: () => void): Subscriber;
}

const isIoredis = (client: Either): boolean => typeof client.status === 'string';

/** What `client` would have to be, unless it can serve. */
function requirementMissed(client: Either | undefined): string | undefined {
  if (typeof client?.duplicate !== 'function' || typeof client.sendCommand !== 'function') {
    return 'an ioredis or node-redis client';
  }
  if (client.isCluster || client.masters) return 'a client for one primary, not for Redis Cluster';
  if (isIoredis(client)) return undefined;
  // Before 4.6, which brought `sSubscribe`, a connection that has subscribed refuses to ping.
  if (!client.sSubscribe) return 'of node-redis 4.6 or later';
  return client.options?.legacyMode ? 'made without legacyMode' : undefined;
}

function subscribe(
  client: Either,
  channel: string,
  onMessage: (message: Buffer) => void,
  onFault: () => void,
): Subscriber {
  const own = isIoredis(client)
    ? client.duplicate({ lazyConnect: true, retryStrategy: null, disconnectTimeout: 50 })
    : client.duplicate();
  own
    .on('error', onFault)
    .on('end', onFault)
    .on('messageBuffer', (_channel, message) => onMessage(message));
  const subscribed = own
    .connect()
    .then(() => (isIoredis(own) ? own.subscribe(channel) : own.subscribe(channel, onMessage, true)));
  const end = async (): Promise<unknown> => (own.destroy ? own.destroy() : own.disconnect());
  return {
    check: () => subscribed.then(() => own.ping()),
    close(): void {
      end().catch(ignore);
      // A client that was still connecting may ignore the first request.
      subscribed.then(end).catch(ignore);
    },
  };
}

export function adapt(given: RedisClient): Redis {
  const client = given as unknown as Either;
  const missed = requirementMissed(client);
  if (missed) throw failure('INVALID_ARGUMENT', `"client" must be ${missed}.`);
  // Each participant has a listener, which is no leak for Node to warn of. A limit of 0 means none.
  const raiseLimit = (step: number): unknown =>
    client.getMaxListeners() && client.setMaxListeners(client.getMaxListeners() + step);
  return {
    // An ioredis client that waits connects at its first command.
    isReady: () => (isIoredis(client) ? client.status === 'ready' || client.status === 'wait' : !!client.isReady),
    onReconnect(listener): () => void {
      raiseLimit(1);
      client.on('ready', listener);
      return (): void => {
        client.off('ready', listener);
        raiseLimit(-1);
      };
    },
    run(script, keys, args): Promise<unknown> {
      const rest = [script, String(keys.length), ...keys, ...args];
      return isIoredis(client) ? client.call('eval', ...rest) : client.sendCommand(['EVAL', ...rest]);
    },
    subscribe: (...args) => subscribe(client, ...args),
  };
}
