import { brand, singleton } from 'absolute-singleton/lite';

const VERSION = '1.4.0';

/** A number that only goes up. */
export class Counter {
  #value = 0;

  add(amount = 1) {
    if (!Number.isFinite(amount) || amount < 0) throw new RangeError('The amount must be a number, zero or more.');
    this.#value += amount;
  }

  get value() {
    return this.#value;
  }
}
brand(Counter, 'acme-metrics/Counter');

const counters = () => singleton('acme-metrics/counters', () => new Map(), { version: VERSION });

/** Returns the counter with this name, whichever copy of the library created it. */
export function counter(name) {
  const byName = counters();
  if (!byName.has(name)) byName.set(name, new Counter());
  return byName.get(name);
}

/** Returns the current value of every counter, by name. */
export function snapshot() {
  return Object.fromEntries([...counters()].map(([name, { value }]) => [name, value]));
}
