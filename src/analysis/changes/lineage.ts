// Tells which objects of two states of a history are the same, through renames and moves.
import type { Catalog } from '../../catalog/catalog.js';
import type { CatalogObject, Column, Relation, Routine } from '../../catalog/model.js';
import { argumentTypes } from '../../catalog/signature.js';

export interface Pair<T> {
  readonly before: T | undefined;
  readonly after: T | undefined;
}

const nameOf = ({ kind, schema, name }: Relation | Routine) => JSON.stringify([kind, schema.name, name]);
/** A rename leaves the statement that made an object where it was. */
const birthOf = ({ at }: CatalogObject) => at && `${at.file.path}:${at.start}`;

export class Lineage {
  readonly relations: readonly Pair<Relation>[];
  readonly routines: readonly Pair<Routine>[];
  private readonly keys = new Map<CatalogObject, number>();

  constructor(before: Catalog | undefined, after: Catalog | undefined) {
    this.relations = this.pair(before?.relations(), after?.relations(), nameOf, birthOf);
    this.routines = this.pair(
      before?.routines(),
      after?.routines(),
      (each) => nameOf(each) + argumentTypes(each),
      birthOf,
    );
    for (const pair of this.relations)
      this.pair<Column>(
        pair.before?.columns,
        pair.after?.columns,
        ({ name }) => name,
        ({ number }) => String(number),
      );
  }

  /** The same for an object in both states. */
  keyOf(object: CatalogObject): string {
    return String(this.keys.get(object) ?? object.name);
  }

  /** Matches by each mark in turn, where it is unique. */
  private pair<T extends CatalogObject>(
    before: readonly T[] = [],
    after: readonly T[] = [],
    ...marks: ((object: T) => string | undefined)[]
  ): Pair<T>[] {
    const [olds, news] = [new Set(before), new Set(after)];
    const pairs: Pair<T>[] = [];
    for (const markOf of marks) {
      const marked = new Map<string | undefined, T | undefined>();
      for (const old of olds) marked.set(markOf(old), marked.has(markOf(old)) ? undefined : old);
      marked.delete(undefined);
      for (const current of news) {
        const old = marked.get(markOf(current));
        if (old && olds.delete(old) && news.delete(current)) pairs.push({ before: old, after: current });
      }
    }
    pairs.push(
      ...[...olds].map((old) => ({ before: old, after: undefined })),
      ...[...news].map((current) => ({ before: undefined, after: current })),
    );
    for (const pair of pairs) {
      const key = this.keys.size;
      for (const object of [pair.before, pair.after]) if (object) this.keys.set(object, key);
    }
    return pairs;
  }
}
