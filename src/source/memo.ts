/** Enough for the names and patterns that a history repeats, and a bound on those that a loop makes up. */
const MOST_TEXTS = 10_000;
const LONGEST_TEXT = 2000;

/** Computes a pure function once for each text. */
export function byText<T extends object>(compute: (text: string) => T): (text: string) => T {
  const known = new Map<string, T>();
  return (text) => {
    if (text.length > LONGEST_TEXT) return compute(text);
    let value = known.get(text);
    if (value !== undefined) return value;
    if (known.size >= MOST_TEXTS) known.clear();
    known.set(text, (value = compute(text)));
    return value;
  };
}

/** Computes a pure function once for each object, which must not change afterwards. */
export function byObject<Key extends object, T extends object>(compute: (key: Key) => T): (key: Key) => T {
  const known = new WeakMap<Key, T>();
  return (key) => {
    let value = known.get(key);
    if (value === undefined) known.set(key, (value = compute(key)));
    return value;
  };
}
