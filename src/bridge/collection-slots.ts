// The internal slots of a mirrored Map or Set. Its own methods go to the original, but a clone and a borrowed method,
// as in `Map.prototype.get.call(mirror, key)`, come here.

import { failure } from '../support/errors.js';

type Collection = Map<unknown, unknown> & { add(key: unknown): unknown };

/** A larger collection is not copied, since that would slow each crossing. */
const MOST_COPIED = 100;

/** Always among the entries, so that a clone fails where it might be empty or stale. */
const UNCLONEABLE = {
  get contents(): never {
    throw failure(
      'NOT_CLONEABLE',
      'The contents of this Map or Set are across a bridge. Use unwrap(value, { deep: true }).',
    );
  },
};

/** Copying crosses the contents, and a collection among them does not copy its own in turn. */
let isCopying = false;

export class CollectionSlots {
  private readonly builtin: Collection;
  private readonly put: 'set' | 'add';
  private readonly local: object;
  private readonly bridge: Collection;
  /** What was last put in the slots. */
  private copied = new Map<unknown, unknown>();

  constructor(kind: 'Map' | 'Set', local: object, bridge: object) {
    this.builtin = globalThis[kind].prototype as Collection;
    this.put = kind === 'Map' ? 'set' : 'add';
    this.local = local;
    this.bridge = bridge as Collection;
    this.fill(new Map());
  }

  /** Hands on what a borrowed method has added or removed. It costs nothing where none has. */
  flushIfResized(): void {
    const isMarked = this.builtin.has.call(this.local, UNCLONEABLE);
    if (!isMarked || Reflect.get(this.builtin, 'size', this.local) !== this.copied.size + 1) this.flush();
  }

  /** Hands on any change, and copies the original's contents. */
  refresh(): void {
    if (isCopying) return;
    this.flush();
    const contents = new Map<unknown, unknown>();
    isCopying = true;
    try {
      if (this.bridge.size <= MOST_COPIED) this.bridge.forEach((value, key) => void contents.set(key, value));
    } finally {
      isCopying = false;
    }
    this.fill(contents);
  }

  private flush(): void {
    const { bridge, copied } = this;
    const current = new Map(this.builtin.entries.call(this.local));
    const wasCleared = !current.delete(UNCLONEABLE);
    this.fill(current);
    if (wasCleared) bridge.clear();
    for (const key of copied.keys()) if (!current.has(key)) bridge.delete(key);
    for (const [key, value] of current) {
      if (wasCleared || !copied.has(key) || !Object.is(copied.get(key), value)) bridge[this.put](key, value);
    }
  }

  private fill(contents: Map<unknown, unknown>): void {
    this.builtin.clear.call(this.local);
    for (const [key, value] of [...contents, [UNCLONEABLE, UNCLONEABLE]])
      Reflect.apply(this.builtin[this.put], this.local, [key, value]);
    this.copied = contents;
  }
}
