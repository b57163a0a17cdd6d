// A crossing notes each object's bridge. A `WeakMap` entry costs hundreds of nanoseconds, mostly in the collector,
// and a private field on the object a tenth of that. But the field keeps the other realm alive for as long as the
// object lives. So it is used only on the way into the main realm, which outlives every other.

import type { BridgeRecord, Known } from '../../store/originals.js';

class FieldInstaller {
  constructor(object: object) {
    // biome-ignore lint/correctness/noConstructorReturn: this is what puts a subclass's private field on `object`
    return object;
  }
}

class BridgeField extends FieldInstaller {
  readonly #record: BridgeRecord;

  constructor(record: BridgeRecord) {
    super(record.original);
    this.#record = record;
  }

  static read(value: object): BridgeRecord | undefined {
    return #record in value ? value.#record : undefined;
  }
}

/** Every copy reads it as it would a `WeakMap`, so an object still has one bridge. */
export class PrivateFieldTable implements Known {
  private readonly others = new WeakMap<object, object>();

  get(value: object): object | undefined {
    const record = BridgeField.read(value);
    return record?.crossing.known === this ? record.bridge : this.others.get(value);
  }

  has(value: object): boolean {
    return this.get(value) !== undefined;
  }

  set(value: object, crossed: object): void {
    this.others.set(value, crossed);
  }

  /** Keeps the record in a private field of its original. The shared format fixes this method's name. */
  stamp(record: BridgeRecord): void {
    try {
      if (!BridgeField.read(record.original)) {
        new BridgeField(record);
        return;
      }
    } catch {
      // An engine may refuse a private field on a frozen or an exotic object.
    }
    this.set(record.original, record.bridge);
  }
}
