import type { Lookup } from '../catalog/lookup.js';
import type { Session } from './session.js';

interface Entry<T> {
  readonly lookup: Lookup;
  readonly conditions: readonly unknown[];
  readonly value: T;
}

/** Keeps what was bound or printed until a name may mean something else. Loops ask for the same on each pass. */
export class NameCache<Key extends object, T> {
  private readonly entries = new WeakMap<Key, Entry<T>>();

  /** `conditions` is whatever else the value is computed from. */
  get(key: Key, { lookup }: Session, compute: () => T, conditions: readonly unknown[] = []): T {
    const known = this.entries.get(key);
    if (known?.lookup === lookup && areSame(known.conditions, conditions)) return known.value;
    const value = compute();
    this.entries.set(key, { lookup, conditions, value });
    return value;
  }
}

function areSame(a: readonly unknown[], b: readonly unknown[]): boolean {
  return a.length === b.length && a.every((item, place) => item === b[place]);
}
