// On Node, an encoded message is a Buffer. The contracts are in wire/backend.ts and wire/durable.ts.

import type * as wire from '../wire/backend.js';
import type * as durable from '../wire/durable.js';

/** Elects one owner for a key, and connects the other participants to it. */
export type Backend = wire.Backend<Buffer>;

/** One participant's place in the election for one key. */
export type Seat = wire.Seat<Buffer>;

/** Delivers messages in order and at most once, until it closes. */
export type Connection = wire.Connection<Buffer>;

/** One owner's time in office. */
export type Term = wire.Term<Buffer>;

export type StoredEntry = durable.StoredEntry<Buffer>;
export type DurableStorage = durable.DurableStorage<Buffer>;
export type DurableTerm = durable.DurableTerm<Buffer>;
export type DurableSeat = durable.DurableSeat<Buffer>;
