import { failure } from '../support/errors.js';
import { quote } from '../support/text.js';
import type { Connection, Term } from './backend.js';
import { encodeThrown } from './errors.js';
import { decode, encode, type Message } from './messages.js';

const isBuiltIn = (link: object): boolean => Object.hasOwn(link, 'isPrototypeOf') || link === Function.prototype;

/** Only methods of the service and its classes: no getter, no constructor, nothing of `Object` or `Function`. */
function methodOf(service: object, name: string, key: string): (...args: unknown[]) => unknown {
  for (let link = service; link && !isBuiltIn(link); link = Object.getPrototypeOf(link)) {
    const isMethod = typeof Object.getOwnPropertyDescriptor(link, name)?.value === 'function';
    if (isMethod && name !== 'constructor') return Reflect.get(service, name);
  }
  throw failure('METHOD', `the service has no method ${quote(name)}. Check the name and the owner's version.`, key);
}

const isThenable = (value: unknown): boolean => typeof (value as PromiseLike<unknown> | undefined)?.then === 'function';

/** The serving side of one term. */
export class Owner {
  /** Each connection, with the id of the last call started for it. */
  private readonly connections = new Map<Connection, number>();
  private greeting: (() => Message[]) | undefined;
  private service: object | undefined;
  private stopped = false;

  constructor(
    private readonly key: string,
    private readonly term: Term,
    private readonly onClaim: () => void,
  ) {}

  accept(connection: Connection): void {
    this.connections.set(connection, 0);
    connection.onClose = (): void => void this.connections.delete(connection);
    connection.onMessage = (bytes): void => {
      try {
        const message = decode(bytes);
        if (message[0] === 'call') this.run(connection, message);
        else if (message[0] === 'claim' && !this.service) this.onClaim();
      } catch {
        connection.close();
      }
    };
    if (this.stopped) connection.close();
    else this.greet(connection);
  }

  /** Tells every connection, now and later, how the factory fared. */
  open(greeting: () => Message[], service?: object): void {
    this.greeting = greeting;
    this.service = service;
    for (const connection of this.connections.keys()) this.greet(connection);
  }

  broadcast(message: Message): void {
    const bytes = encode(message, this.key);
    for (const connection of this.connections.keys()) connection.send(bytes);
  }

  stop(): void {
    this.stopped = true;
    for (const [connection, lastStarted] of this.connections) {
      connection.send(encode(['leaving', lastStarted], this.key));
      connection.close();
    }
  }

  private greet(connection: Connection): void {
    for (const message of this.greeting?.() ?? []) connection.send(encode(message, this.key));
  }

  private run(connection: Connection, [, id, method, ...args]: Message & ['call', ...unknown[]]): void {
    const { service, key } = this;
    if (!service || this.stopped || !this.term.held()) return;
    this.connections.set(connection, id);
    const send = (bytes: Buffer): unknown => !this.stopped && this.term.held() && connection.send(bytes);
    const fail = (error: unknown): void => {
      try {
        send(encode(['error', id, encodeThrown(error)], key));
      } catch (tooLarge) {
        send(encode(['error', id, encodeThrown(tooLarge)], key));
      }
    };
    const answer = (value: unknown): unknown =>
      send(encode(value === undefined ? ['result', id] : ['result', id, value], key));
    try {
      const result = methodOf(service, method, key).apply(service, args);
      if (isThenable(result)) Promise.resolve(result).then(answer).catch(fail);
      else answer(result);
    } catch (error) {
      fail(error);
    }
  }
}
