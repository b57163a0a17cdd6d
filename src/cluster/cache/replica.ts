// One participant's copy of a cache. Each write has a stamp, so that any two replicas can be merged in any order.

import type { Codec, Stored } from '../wire/codec.js';
import type { History, Row } from '../wire/messages.js';

/** The last write to one name. Its fence and number are its stamp, by which it is ordered. */
export interface Write {
  /** An absent value marks a deletion. */
  readonly value: Stored | undefined;
  /** The fence of the owner that accepted the write. */
  readonly fence: number;
  /** Its place among that owner's writes, from 1. An owner of the first release does not count them, which gives 0. */
  readonly number: number;
  /** Identifies the connection over which the write arrived. */
  readonly receivedOn?: symbol;
}

export const PIECE = { rows: 500, bytes: 256 * 1024 };
/** A deletion is remembered, so that a replica which missed it cannot bring the entry back. */
const MOST_DELETIONS = 100_000;

/** Whether the history accounts for that write. */
export function covers(history: History, { fence, number }: Write): boolean {
  return number > 0 && number <= (history.get(fence) ?? 0);
}

/** Whether the history accounts for every write that `part` does. */
export function includes(history: History, part: History): boolean {
  return [...part].every(([fence, count]) => count <= (history.get(fence) ?? 0));
}

export function extend(history: History, fence: number, count: number): void {
  history.set(fence, Math.max(history.get(fence) ?? 0, count));
}

export function absorb(history: History, part: History): void {
  for (const [fence, count] of part) extend(history, fence, count);
}

/** The later write wins. A deletion whose own stamp was forgotten bears that of the write which it removed. */
export function outranks(write: Write, other: Write): boolean {
  if (write.fence !== other.fence) return write.fence > other.fence;
  if (write.number !== other.number) return write.number > other.number;
  return write.number > 0 && !write.value && !!other.value;
}

export class Replica {
  /** Values stay encoded, so that a change to the result of `get` cannot make one replica differ from the others. */
  readonly entries = new Map<string, Write>();
  /** Every write in this history is here, or was overwritten or deleted. */
  readonly known: History = new Map();
  /** A replica whose history includes this one has seen every deletion that is no longer remembered. */
  readonly forgotten: History = new Map();
  private readonly deletions = new Map<string, Write>();

  /** `onChange` is called after each change to the entries. A deletion has no value. */
  constructor(
    private readonly codec: Codec,
    private readonly onChange: (name: string, value: Stored | undefined) => void,
  ) {}

  find(name: string): Write | undefined {
    return this.entries.get(name) ?? this.deletions.get(name);
  }

  /** Whether this replica once had that write, and has since deleted it and forgotten the deletion. */
  hasOutlived(name: string, write: Write): boolean {
    return !!write.value && covers(this.known, write) && !this.find(name);
  }

  /** Takes a write as it is made. */
  put(name: string, write: Write): void {
    const isChange = !!write.value || this.entries.has(name);
    this.store(name, write);
    if (isChange) this.onChange(name, write.value);
  }

  /** Takes a write while catching up, when the same value may be here already. */
  restore(name: string, write: Write): void {
    const mine = this.entries.get(name)?.value;
    if (mine && write.value && this.codec.isSameStored(mine, write.value)) this.store(name, write);
    else this.put(name, write);
  }

  /** Removes an entry and remembers no deletion. */
  drop(name: string): void {
    if (this.entries.delete(name)) this.onChange(name, undefined);
  }

  /** Drops every entry that came from anywhere else. */
  keepOnly(receivedOn: symbol): void {
    for (const [name, write] of this.entries) if (write.receivedOn !== receivedOn) this.drop(name);
  }

  /** For a replica that is replaced and not merged: that of a durable cache, or one that was suspended. */
  clearHistory(): void {
    this.known.clear();
    this.forgotten.clear();
    this.deletions.clear();
  }

  private store(name: string, write: Write): void {
    this.deletions.delete(name);
    if (write.value) this.entries.set(name, write);
    else {
      this.entries.delete(name);
      this.deletions.set(name, write);
      if (this.deletions.size > MOST_DELETIONS) this.forgetOldestDeletions();
    }
  }

  /** The wanted writes, in pieces that each take a moment to send. A piece is current when it is asked for, and may be empty. */
  *pieces(isWanted: (name: string, write: Write) => boolean): Generator<Row[], void> {
    let piece: Row[] = [];
    let [looked, bytes] = [0, 0];
    for (const name of this.namesSoFar()) {
      const size = name.length * 2 + (this.find(name)?.value?.length ?? 0);
      if (looked === PIECE.rows || (piece.length > 0 && bytes + size > PIECE.bytes)) {
        yield piece;
        [piece, looked, bytes] = [[], 0, 0];
      }
      looked++;
      const write = this.find(name);
      if (!write || !isWanted(name, write)) continue;
      piece.push([name, write.value, write.fence, write.number]);
      bytes += size;
    }
    yield piece;
  }

  /** Names that are added meanwhile come last in a Map, so a count keeps steady writes from making this endless. */
  private *namesSoFar(): Generator<string, void> {
    for (const writes of [this.entries, this.deletions]) {
      let left = writes.size;
      for (const name of writes.keys()) {
        if (left-- === 0) break;
        yield name;
      }
    }
  }

  /** Deletions are forgotten in batches, because finding a Map's first key gets slower as earlier keys are removed. */
  private forgetOldestDeletions(): void {
    for (const [name, { fence, number }] of this.deletions) {
      if (this.deletions.size <= MOST_DELETIONS * 0.9) return;
      this.deletions.delete(name);
      extend(this.forgotten, fence, number);
    }
  }
}
