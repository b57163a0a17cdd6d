// Encoding many small items at once is several times faster than encoding each. But a generator may change an object
// after yielding it, so an item that waits for others has to be copied.

const FULL_BYTES = 16 * 1024;
const MOST_ITEM_BYTES = 4 * 1024;
const BYTES_PER_VALUE = 8;
const MOST_OBJECTS_PER_ITEM = 32;
const NOT_SIMPLE = Symbol('not simple');

/** The items of a stream that will travel in one message. */
export class Batch {
  private items: unknown[] = [];
  /** An estimate. The window counts the size of the encoded message instead. */
  private bytes = 0;
  private itemBytes = 0;
  private itemObjects: object[] = [];

  isEmpty(): boolean {
    return this.items.length === 0;
  }

  isFull(): boolean {
    return this.bytes >= FULL_BYTES;
  }

  /** Takes a copy of a small tree of plain objects, arrays and primitives. Returns false for anything else. */
  add(item: unknown): boolean {
    this.itemBytes = 0;
    this.itemObjects = [];
    const copy = this.copy(item);
    if (copy === NOT_SIMPLE) return false;
    this.items.push(copy);
    this.bytes += this.itemBytes;
    return true;
  }

  take(): unknown[] {
    const { items } = this;
    this.items = [];
    this.bytes = 0;
    return items;
  }

  private copy(value: unknown): unknown {
    this.itemBytes += BYTES_PER_VALUE + (typeof value === 'string' ? value.length : 0);
    if (this.itemBytes > MOST_ITEM_BYTES) return NOT_SIMPLE;
    if (typeof value === 'function' || typeof value === 'symbol' || typeof value === 'bigint') return NOT_SIMPLE;
    return typeof value === 'object' && value !== null ? this.copyObject(value) : value;
  }

  private copyObject(object: object): unknown {
    // Only a real clone keeps cycles and shared references.
    if (this.itemObjects.length >= MOST_OBJECTS_PER_ITEM || this.itemObjects.includes(object)) return NOT_SIMPLE;
    this.itemObjects.push(object);
    const copy = shallowCopy(object);
    if (!copy) return NOT_SIMPLE;
    for (const name of Object.keys(copy)) {
      this.itemBytes += name.length;
      const field = this.copy(copy[name]);
      if (field === NOT_SIMPLE) return NOT_SIMPLE;
      copy[name] = field;
    }
    return copy;
  }
}

function shallowCopy(object: object): Record<string, unknown> | undefined {
  if (Object.getPrototypeOf(object) === Object.prototype) return { ...object };
  if (!Array.isArray(object) || object.length * BYTES_PER_VALUE > MOST_ITEM_BYTES) return undefined;
  return Object.assign<object, object>(new Array(object.length), object) as Record<string, unknown>;
}
