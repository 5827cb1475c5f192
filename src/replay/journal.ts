import type { Aspect, CatalogObject } from '../catalog/model.js';

export interface Change {
  readonly object: CatalogObject;
  readonly aspect: Aspect;
}

/** Makes changes and remembers how to undo them. */
export class Journal {
  private readonly entries: (Change | (() => void))[] = [];

  /** Rises with every change, so that what was computed from the catalog can tell when it is stale. */
  version = 0;

  get position(): number {
    return this.entries.length;
  }

  assign<T extends object>(target: T, patch: Partial<T>): void {
    const before: Partial<T> = {};
    for (const key in patch) before[key] = target[key];
    Object.assign(target, patch);
    this.record(() => Object.assign(target, before));
  }

  /** An undefined value removes the key. */
  put<K, V>(map: Map<K, V>, key: K, value: V | undefined): void {
    const write = (written: V | undefined) => (written === undefined ? map.delete(key) : map.set(key, written));
    const before = map.get(key);
    write(value);
    this.record(() => write(before));
  }

  toggle<T>(set: Set<T>, item: T): void {
    const flip = () => set.delete(item) || set.add(item);
    flip();
    this.record(flip);
  }

  note(object: CatalogObject, aspect: Aspect): void {
    this.entries.push({ object, aspect });
  }

  changesSince(position: number): Change[] {
    return this.entries.slice(position).filter((entry) => typeof entry !== 'function');
  }

  rollBack(position: number): void {
    for (const entry of this.entries.splice(position).reverse()) if (typeof entry === 'function') entry();
    this.version++;
  }

  commit(): void {
    this.entries.length = 0;
  }

  private record(undo: () => void): void {
    this.entries.push(undo);
    this.version++;
  }
}
