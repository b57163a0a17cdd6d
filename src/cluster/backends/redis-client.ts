import type { EventEmitter } from 'node:events';
import { failure } from '../../errors/singleton-error.js';
import { ignore } from '../../registry/close.js';

/** An ioredis or node-redis client for one primary. */
export interface RedisClient {
  duplicate(): unknown;
}

interface Either extends EventEmitter {
  status?: string;
  isReady?: boolean;
  isCluster?: boolean;
  masters?: unknown;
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
  events: EventEmitter;
  isReady(): boolean;
  run(script: string, keys: string[], args: (string | Buffer)[]): Promise<unknown>;
  /** On a connection of its own, which is given up at its first fault, since messages may have been missed. */
  subscribe(channel: string, onMessage: (message: Buffer) => void, onFault: () => void): Subscriber;
}

export function adapt(given: RedisClient): Redis {
  const client = given as unknown as Either | undefined;
  if (
    typeof client?.duplicate !== 'function' ||
    typeof client.sendCommand !== 'function' ||
    client.isCluster ||
    client.masters
  ) {
    throw failure(
      'INVALID_ARGUMENT',
      '"client" must be an ioredis or node-redis client, and not one for Redis Cluster.',
    );
  }
  const isIoredis = typeof client.status === 'string';
  return {
    events: client,
    isReady: () => (isIoredis ? client.status === 'ready' || client.status === 'wait' : !!client.isReady),
    run(script, keys, args): Promise<unknown> {
      const rest = [script, String(keys.length), ...keys, ...args];
      return isIoredis ? client.call('eval', ...rest) : client.sendCommand(['EVAL', ...rest]);
    },
    subscribe(channel, onMessage, onFault): Subscriber {
      const own = isIoredis
        ? client.duplicate({ lazyConnect: true, retryStrategy: null, disconnectTimeout: 50 })
        : client.duplicate();
      own
        .on('error', onFault)
        .on('end', onFault)
        .on('messageBuffer', (_channel, message) => onMessage(message));
      const subscribed = own
        .connect()
        .then(() => (isIoredis ? own.subscribe(channel) : own.subscribe(channel, onMessage, true)));
      const end = async (): Promise<unknown> => (own.destroy ? own.destroy() : own.disconnect());
      return {
        check: () => subscribed.then(() => own.ping()),
        close(): void {
          end().catch(ignore);
          // A client that was still connecting may ignore the first request.
          subscribed.then(end).catch(ignore);
        },
      };
    },
  };
}
