// Caches what was computed from a file's text, for the next load of the same text.

/** The total length of the texts that one cache keeps. Past it, those used longest ago are dropped. */
const MOST_CHARACTERS = 32_000_000;

/** The cache outlives every plugin, so a cached value must not refer to a context. */
export class SourceCache<Value> {
  private readonly entries = new Map<string, { source: string; value: Value }>();
  private characters = 0;

  /** Only a file's latest text is kept, so editing and reloading it does not grow the cache. */
  ensure(file: string, source: string, create: () => Value): Value {
    const known = this.entries.get(file);
    const entry = known?.source === source ? known : { source, value: create() };
    this.drop(file);
    this.entries.set(file, entry);
    this.characters += source.length;
    while (this.characters > MOST_CHARACTERS) this.drop(this.entries.keys().next().value as string);
    return entry.value;
  }

  private drop(file: string): void {
    this.characters -= this.entries.get(file)?.source.length ?? 0;
    this.entries.delete(file);
  }
}
