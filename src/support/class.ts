/** A class. The type matches on `prototype`, because a private constructor fits no construct signature. */
export interface Class<T = unknown> {
  readonly prototype: T & object;
  readonly name: string;
  [Symbol.hasInstance](value: unknown): boolean;
}
