/** Elects one owner for a key, and connects the other participants to it. */
export interface Backend {
  /** Throws at once if the backend cannot be used. */
  join(key: string): Seat;
}

export interface Seat {
  /** One attempt: a connection to the owner, the term if the key was vacant and `candidate` is set, or else nothing. */
  seek(candidate: boolean): Promise<Connection | Term | undefined>;
  leave(): void;
  /** Set by the participant, to hear what goes wrong outside a `seek`. */
  onFault?: (error: unknown) => void;
}

/** Delivers messages in order and at most once, until it closes. Handlers are set in the tick that hands it over. */
export interface Connection {
  send(message: Buffer): void;
  /** Sends what is queued, then closes. */
  close(): void;
  /** How many bytes wait to be sent. Without this there is no back-pressure. */
  backlog?(): number;
  /** Takes a message back if it has not left yet, and gives whether it did. */
  withdraw?(message: Buffer): boolean;
  /** On a connection that `seek` gave: the fence of the owner at its other end. */
  ownerFence?: number;
  onMessage?: (message: Buffer) => void;
  /** `unsent` counts the last messages that certainly never left. */
  onClose?: (unsent: number) => void;
}

/** One owner's time in office. */
export interface Term {
  fence: number;
  /** Once false, it stays false. */
  held(): boolean;
  accept(onConnection: (connection: Connection) => void): void;
  release(): Promise<void>;
  /** `reason` is a sentence or two for the user: why the term ended, and what to do about it. */
  onLost?: (reason?: string) => void;
}

export const MOST_MESSAGE_BYTES: number = 16 * 1024 * 1024;
