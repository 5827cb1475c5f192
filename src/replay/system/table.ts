import type { Catalog } from '../../catalog/catalog.js';
import type { Relation, Routine, Table, Trigger, UserType } from '../../catalog/model.js';
import { type Fields, UNKNOWN, type Value } from '../evaluator/value.js';
import type { Session } from '../session.js';

/** A table of pg_catalog or information_schema, computed from the catalog. A column that it does not list is unknown. */
export interface SystemTable {
  readonly columns: readonly string[];
  rows(session: Session, only?: readonly Relation[]): Fields[];
}

/** What to make rows of. */
export interface Extent {
  readonly catalog: Catalog;
  /** The rows about other relations may be left out. */
  readonly only?: readonly Relation[] | undefined;
}

export type Getters<T> = Readonly<Record<string, (item: T, session: Session) => Value>>;

class SystemRow<T> implements Fields {
  constructor(
    private readonly item: T,
    private readonly getters: Getters<T>,
    private readonly session: Session,
  ) {}

  get(name: string): Value {
    const getter = Object.hasOwn(this.getters, name) ? this.getters[name] : undefined;
    return getter ? getter(this.item, this.session) : UNKNOWN;
  }
}

export function systemTable<T>(items: (extent: Extent) => readonly T[], getters: Getters<T>): SystemTable {
  return {
    columns: Object.keys(getters),
    rows: (session, only) =>
      items({ catalog: session.catalog, only }).map((item) => new SystemRow(item, getters, session)),
  };
}

export const unknown = (): Value => UNKNOWN;
export const yesOrNo = (truth: boolean): string => (truth ? 'YES' : 'NO');

export function relations({ catalog, only }: Extent): Relation[] {
  return (only ?? catalog.relations()).filter(({ origin }) => origin !== 'system');
}

export function tables(extent: Extent): Table[] {
  return relations(extent).filter((relation) => relation.kind === 'table');
}

/** With the copies that partitions have of their parents' row triggers. A copy shares its original's id. */
export function triggers(extent: Extent): (Trigger & { readonly isCopy?: boolean })[] {
  const inherited = (relation: Relation): Trigger[] =>
    relation.kind === 'table' && relation.isPartition
      ? relation.parents.flatMap((parent) => [
          ...parent.triggers.filter(({ forEachRow }) => forEachRow),
          ...inherited(parent),
        ])
      : [];
  return membersOf(relations(extent), (relation) => [
    ...relation.triggers,
    ...inherited(relation).map((trigger) => ({ ...trigger, relation, isCopy: true })),
  ]);
}

export function routines({ catalog }: Extent): Routine[] {
  return catalog.routines();
}

export function userTypes({ catalog }: Extent): UserType[] {
  return [...catalog.schemas.values()].flatMap(({ types }) => [...types.values()]);
}

/** As flatMap, which is several times slower on lists this long. */
export function membersOf<T, U>(items: readonly T[], members: (item: T) => readonly U[]): U[] {
  const all: U[] = [];
  for (const item of items) for (const member of members(item)) all.push(member);
  return all;
}
