interface Lookup<Key, Value> {
  has(key: Key): boolean;
  get(key: Key): Value | undefined;
  set(key: Key, value: Value): unknown;
}

/** The value under `key`, made and kept if there is none. */
export const ensure = <Key, Value>(map: Lookup<Key, Value>, key: Key, create: () => NoInfer<Value>): Value => {
  if (!map.has(key)) map.set(key, create());
  return map.get(key) as Value;
};
