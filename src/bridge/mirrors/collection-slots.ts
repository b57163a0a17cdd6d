// The internal slots of a mirrored Map or Set. Its own methods go to the original, but a clone and a borrowed method,
// as in `Map.prototype.get.call(mirror, key)`, come here.

import { failure } from '../../support/errors.js';

type Collection = Map<unknown, unknown> & { add(key: unknown): unknown };

/** A larger collection is not copied, since that would slow each crossing. */
const MOST_COPIED = 100;

/**
 * Creates the marker that is always among a mirror's entries. It makes a clone fail, instead of coming out empty or
 * stale.
 */
function createMarker(): object {
  return {
    get contents(): never {
      const message = 'The contents of this Map or Set are across a bridge. Use unwrap(value, { deep: true }).';
      throw failure('NOT_CLONEABLE', message);
    },
  };
}

/**
 * All copied collections share this marker, and so compare by their contents. Comparing any other collection reads its
 * own marker, which throws.
 */
const SHARED_MARKER = /* @__PURE__ */ createMarker();

/** Copying crosses the contents, and a collection among them does not copy its own in turn. */
let isCopying = false;

export class CollectionSlots {
  private readonly builtin: Collection;
  private readonly put: 'set' | 'add';
  private readonly local: object;
  private readonly bridge: Collection;
  /** What was last put in the slots. */
  private copied = new Map<unknown, unknown>();
  private marker = SHARED_MARKER;

  constructor(kind: 'Map' | 'Set', local: object, bridge: object) {
    this.builtin = globalThis[kind].prototype as Collection;
    this.put = kind === 'Map' ? 'set' : 'add';
    this.local = local;
    this.bridge = bridge as Collection;
    this.fill(new Map(), createMarker());
  }

  /**
   * Applies to the original what a borrowed method has added or removed. It does nothing if the size and the marker are
   * unchanged.
   */
  flushIfResized(): void {
    const isMarked = this.builtin.has.call(this.local, this.markerKey);
    if (!isMarked || Reflect.get(this.builtin, 'size', this.local) !== this.copied.size + 1) this.flush();
  }

  /** Applies any local change to the original, and then copies the original's contents. */
  refresh(): void {
    if (isCopying) return;
    this.flush();
    const contents = new Map<unknown, unknown>();
    const isSmall = this.bridge.size <= MOST_COPIED;
    isCopying = true;
    try {
      if (isSmall) this.bridge.forEach((value, key) => void contents.set(key, value));
    } finally {
      isCopying = false;
    }
    this.fill(contents, isSmall ? SHARED_MARKER : createMarker());
  }

  /** The key of the marker's entry. A Set has only keys, so there the marker itself is the key. */
  private get markerKey(): object {
    return this.put === 'add' ? this.marker : SHARED_MARKER;
  }

  private flush(): void {
    const { bridge, copied } = this;
    const current = new Map(this.builtin.entries.call(this.local));
    const wasCleared = !current.delete(this.markerKey);
    this.fill(current, this.marker);
    if (wasCleared) bridge.clear();
    for (const key of copied.keys()) if (!current.has(key)) bridge.delete(key);
    for (const [key, value] of current) {
      if (wasCleared || !copied.has(key) || !Object.is(copied.get(key), value)) bridge[this.put](key, value);
    }
  }

  private fill(contents: Map<unknown, unknown>, marker: object): void {
    this.marker = marker;
    this.builtin.clear.call(this.local);
    for (const [key, value] of [...contents, [this.markerKey, marker]])
      Reflect.apply(this.builtin[this.put], this.local, [key, value]);
    this.copied = contents;
  }
}
