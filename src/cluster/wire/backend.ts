// What a backend must do. `Payload` is the encoded message that it carries: a Buffer on Node.

import type { Encoded } from './codec.js';

/** Elects one owner for a key, and connects the other participants to it. */
export interface Backend<Payload extends Encoded = Encoded> {
  /** Called once by each participant. Throws at once if the backend cannot be used. */
  join(key: string): Seat<Payload>;
}

/** One participant's place in the election for one key. */
export interface Seat<Payload extends Encoded = Encoded> {
  /**
   * One attempt: a connection to the owner, the term if the key was vacant and `candidate` is set, or else nothing.
   * The participant seeks again only after that connection has closed or that term was released.
   */
  seek(candidate: boolean): Promise<Connection<Payload> | Term<Payload> | undefined>;
  /** Frees what the seat holds, when the participant closes. A `seek` may still be under way, and should end soon. */
  leave(): void;
  /** Set by the participant. The backend calls it for failures that happen outside a `seek`. */
  onFault?: (error: unknown) => void;
}

/** Delivers messages in order and at most once, until it closes. Handlers are set in the tick that hands it over. */
export interface Connection<Payload extends Encoded = Encoded> {
  /** Queues a message, and never throws. The same message may go to other connections, so it must not be changed. */
  send(message: Payload): void;
  /** Sends what is queued, then closes. `onClose` follows on both sides. It may be called more than once. */
  close(): void;
  /** How many bytes wait to be sent. Without this there is no back-pressure. */
  backlog?(): number;
  /** Withdraws a message that has not been sent yet, and returns whether it did. */
  withdraw?(message: Payload): boolean;
  /** On a connection that `seek` gave: the fence of the owner at its other end. */
  ownerFence?: number;
  /** Set by the participant. The backend calls it for each message, and never after `onClose`. */
  onMessage?(message: Payload): void;
  /**
   * Set by the participant, and called once. `unsent` counts the last messages, of any kind, that certainly never left.
   * Calls among those go to the next owner, so a count that is too high runs a call twice. When in doubt, give 0.
   */
  onClose?: (unsent: number) => void;
}

/** The period during which one participant is the owner. At most one term for a key is held at a time. */
export interface Term<Payload extends Encoded = Encoded> {
  /** Higher than the fence of every earlier term for this key. */
  fence: number;
  /** Asked before each call and each answer, so it must be quick. Once false, it stays false. */
  held(): boolean;
  /** Called once. `onConnection` then gets each participant that connects, and those that have since the election. */
  accept(onConnection: (connection: Connection<Payload>) => void): void;
  /**
   * Lets another candidate win. It is called once, also after `onLost`, when the owner has closed its connections.
   * It resolves when their last messages have left or a short wait is over, since the process may exit next.
   */
  release(): Promise<void>;
  /**
   * Set by the owner, and called if the term ends before `release`.
   * `reason` is a sentence or two for the user: why the term ended, and what to do about it.
   */
  onLost?: (reason?: string) => void;
}

/** No message is larger, so a backend may close a connection that announces one. */
export const MOST_MESSAGE_BYTES: number = 16 * 1024 * 1024;
