/** A class. It is told by its prototype, since a private constructor fits no construct signature. */
export interface Class<T = unknown> {
  readonly prototype: T & object;
  readonly name: string;
  [Symbol.hasInstance](value: unknown): boolean;
}
