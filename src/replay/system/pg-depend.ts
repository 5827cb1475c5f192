import type { CatalogObject } from '../../catalog/model.js';
import type { Value } from '../evaluator/value.js';
import type { Session } from '../session.js';
import { systemRelation } from './relations.js';
import { type Extent, membersOf, relations, routines, type SystemTable, systemTable, userTypes } from './table.js';

/** The catalog that lists each kind. Any other is in pg_class. */
const CATALOGS: Partial<Record<CatalogObject['kind'], string>> = {
  routine: 'pg_proc',
  type: 'pg_type',
  policy: 'pg_policy',
  trigger: 'pg_trigger',
  constraint: 'pg_constraint',
  default: 'pg_attrdef',
  schema: 'pg_namespace',
};

function dependencies(extent: Extent) {
  const parts = membersOf(relations(extent), (relation): CatalogObject[] => [
    relation,
    ...relation.columns,
    ...relation.columns.flatMap((column) => column.default ?? []),
    ...relation.indexes,
    ...relation.triggers,
    ...(relation.kind === 'table' ? [...relation.policies, ...relation.constraints] : []),
  ]);
  return membersOf([...parts, ...routines(extent), ...userTypes(extent)], (object) => [
    ...object.needs.map((on) => ({ object, on, type: 'n' })),
    ...(object.kind === 'column' ? [] : object.partOf).map((on) => ({
      object,
      on,
      type: on.kind === 'column' && on.isIdentity && object.kind === 'sequence' ? 'i' : 'a',
    })),
  ]);
}

const idOf = (object: CatalogObject) => (object.kind === 'column' ? object.relation : object).id;
const partOf = (object: CatalogObject) => (object.kind === 'column' ? object.number : 0);
export const catalogOf = ({ kind }: CatalogObject, session: Session): Value => classOf(CATALOGS[kind], session);
const classOf = (name: string | undefined, session: Session): Value =>
  systemRelation(session, { name: name ?? 'pg_class' })?.id ?? null;

/** There are no rows of type `e`, since the catalog holds no members of extensions. */
export const dependencyTables = (): Record<string, SystemTable> => ({
  pg_depend: systemTable(dependencies, {
    // What a view needs is recorded for its rule.
    classid: ({ object }, session) => classOf(object.kind === 'view' ? 'pg_rewrite' : CATALOGS[object.kind], session),
    objid: ({ object }) => idOf(object),
    objsubid: ({ object }) => partOf(object),
    refclassid: ({ on }, session) => catalogOf(on, session),
    refobjid: ({ on }) => idOf(on),
    refobjsubid: ({ on }) => partOf(on),
    deptype: ({ type }) => type,
  }),
  pg_rewrite: systemTable(({ catalog }) => catalog.views(), {
    oid: ({ id }) => id,
    ev_class: ({ id }) => id,
    rulename: () => '_RETURN',
  }),
});
