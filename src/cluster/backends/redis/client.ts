// The one place that knows how ioredis and node-redis differ.

import type { EventEmitter } from 'node:events';
import { failure } from '../../../support/errors.js';
import { ignore } from '../../../support/values.js';

/** An ioredis or node-redis client for one primary. */
export interface RedisClient {
  duplicate(): unknown;
}

type OnMessage = (channel: string, message: Buffer) => void;

/** The members of the two libraries' clients, taken together. */
interface AnyClient extends EventEmitter {
  status?: string;
  isReady?: boolean;
  isCluster?: boolean;
  masters?: unknown;
  getMasterNode?: unknown;
  options?: { legacyMode?: boolean };
  sSubscribe?: unknown;
  duplicate(options?: object): AnyClient;
  eval(...args: unknown[]): Promise<unknown>;
  evalBuffer(...args: unknown[]): Promise<unknown>;
  sendCommand(args: unknown[], options?: object): Promise<unknown>;
  connect(): Promise<unknown>;
  subscribe(channel: string, listener?: (message: Buffer) => void, asBuffers?: boolean): Promise<unknown>;
  unsubscribe(channel: string): Promise<unknown>;
  ping(): Promise<unknown>;
  disconnect(): unknown;
  destroy?(): unknown;
}

/** A connection of our own, to subscribe on. */
export interface PubSubConnection {
  subscribe(channel: string): Promise<unknown>;
  unsubscribe(channel: string): Promise<unknown>;
  ping(): Promise<unknown>;
  close(): void;
}

/** What the backend needs of either client. */
export interface Redis {
  isReady(): boolean;
  /** Returns the function that removes the listener. */
  onReconnect(listener: () => void): () => void;
  run(script: string, keys: string[], args: (string | Buffer)[]): Promise<unknown>;
  /** Like `run`, but the strings in the reply are Buffers. */
  runForBytes(script: string, keys: string[], args: (string | Buffer)[]): Promise<unknown>;
  openPubSub(onMessage: OnMessage, onFault: () => void): PubSubConnection;
}

/** Under Sentinel, `failoverDetector` takes the subscribing connection off a deposed primary, where an owner then cannot renew. */
const IOREDIS_PUB_SUB_OPTIONS = {
  lazyConnect: true,
  retryStrategy: null,
  disconnectTimeout: 50,
  failoverDetector: true,
};

/** node-redis 4 reads the first option, and later versions the second. `$` marks a string in Redis's protocol. */
const NODE_REDIS_BYTES = { returnBuffers: true, typeMapping: { ['$'.charCodeAt(0)]: Buffer } };

const isIoredis = (client: AnyClient): boolean => typeof client.status === 'string';

/** Returns the requirement that `client` does not meet, or undefined if the client is supported. */
function unmetRequirement(client: AnyClient | undefined): string | undefined {
  if (typeof client?.duplicate !== 'function' || typeof client.sendCommand !== 'function') {
    return 'an ioredis or node-redis client';
  }
  if (client.isCluster || client.masters) return 'a client for one primary, not for Redis Cluster';
  if (isIoredis(client)) return undefined;
  if (client.getMasterNode) return "of ioredis for Sentinel: node-redis's createSentinel hides its reconnects";
  // Before 4.6, which brought `sSubscribe`, a connection that has subscribed refuses to ping.
  if (!client.sSubscribe) return 'of node-redis 4.6 or later';
  return client.options?.legacyMode ? 'made without legacyMode' : undefined;
}

function openPubSub(client: AnyClient, onMessage: OnMessage, onFault: () => void): PubSubConnection {
  const own = isIoredis(client) ? client.duplicate(IOREDIS_PUB_SUB_OPTIONS) : client.duplicate();
  let firstError: unknown;
  own.once('error', (error) => (firstError = error));
  own.on('error', onFault).on('end', onFault);
  own.on('messageBuffer', (channel, message) => onMessage(String(channel), message));
  // The rejection says only that the connection is closed; the event says why.
  const connected = own.connect().catch((error) => Promise.reject(firstError ?? error));
  const subscribe = (channel: string): Promise<unknown> =>
    isIoredis(own) ? own.subscribe(channel) : own.subscribe(channel, (message) => onMessage(channel, message), true);
  const end = async (): Promise<unknown> => (own.destroy ? own.destroy() : own.disconnect());
  return {
    subscribe: (channel) => connected.then(() => subscribe(channel)),
    unsubscribe: (channel) => connected.then(() => own.unsubscribe(channel)),
    ping: () => connected.then(() => own.ping()),
    close(): void {
      end().catch(ignore);
      // A client that was still connecting may ignore the first request.
      connected.then(end).catch(ignore);
    },
  };
}

export function adapt(given: RedisClient): Redis {
  const client = given as unknown as AnyClient;
  const missed = unmetRequirement(client);
  if (missed) throw failure('INVALID_ARGUMENT', `"client" must be ${missed}.`);
  return {
    isReady(): boolean {
      // A lazy ioredis client connects at its first command, which would fail if it has no offline queue.
      if (client.status === 'wait') client.connect().catch(ignore);
      return isIoredis(client) ? client.status === 'ready' : !!client.isReady;
    },
    onReconnect(listener): () => void {
      client.on('ready', listener);
      return () => client.off('ready', listener);
    },
    run(script, keys, args): Promise<unknown> {
      const rest = [script, String(keys.length), ...keys, ...args];
      return isIoredis(client) ? client.eval(...rest) : client.sendCommand(['EVAL', ...rest]);
    },
    runForBytes(script, keys, args): Promise<unknown> {
      const rest = [script, String(keys.length), ...keys, ...args];
      if (isIoredis(client)) return client.evalBuffer(...rest);
      return client.sendCommand(['EVAL', ...rest], NODE_REDIS_BYTES);
    },
    openPubSub: (onMessage, onFault) => openPubSub(client, onMessage, onFault),
  };
}
