// Tells which objects of two states of a history are the same, through renames and moves.
import type { Catalog } from '../../catalog/catalog.js';
import type { CatalogObject, Column, Relation, Routine } from '../../catalog/model.js';
import { argumentTypes } from '../../catalog/signature.js';
import { headOf } from '../../source/source-file.js';

export interface Pair<T> {
  readonly before: T | undefined;
  readonly after: T | undefined;
}

const nameOf = ({ kind, schema, name }: Relation | Routine) => JSON.stringify([kind, schema.name, name]);
/** A rename leaves the statement that made an object where it was. */
const birthOf = ({ at }: CatalogObject) => at && JSON.stringify([at.file.path, at.file.position(at.start)]);
/** That statement's first line, where it stood. This goes before the name, which a new object may have taken over. */
function certificateOf(object: CatalogObject): string | undefined {
  const head = headOf(object.at);
  return head && `${birthOf(object) ?? ''}${head.file.text.slice(head.start, head.end)}`;
}

export class Lineage {
  readonly relations: readonly Pair<Relation>[];
  readonly routines: readonly Pair<Routine>[];
  private readonly keys = new Map<CatalogObject, number>();

  constructor(before: Catalog | undefined, after: Catalog | undefined) {
    this.relations = this.pair(before?.relations(), after?.relations(), certificateOf, nameOf, birthOf);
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
      const marked = uniquelyMarked(olds, markOf);
      for (const [mark, current] of uniquelyMarked(news, markOf)) {
        const old = marked.get(mark);
        if (old && current && olds.delete(old) && news.delete(current)) pairs.push({ before: old, after: current });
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

/** A mark that several objects share has no object. */
function uniquelyMarked<T>(
  objects: Iterable<T>,
  markOf: (object: T) => string | undefined,
): Map<string, T | undefined> {
  const marked = new Map<string, T | undefined>();
  for (const object of objects) {
    const mark = markOf(object);
    if (mark !== undefined) marked.set(mark, marked.has(mark) ? undefined : object);
  }
  return marked;
}
