import type { CatalogObject, Relation } from '../../catalog/model.js';
import type { Scan } from '../evaluator/sources.js';
import { type Fields, isUnknown, ObjectId, UNKNOWN_ROWS, type Value } from '../evaluator/value.js';
import type { Session } from '../session.js';
import { informationSchema } from './information-schema.js';
import { dependencyTables } from './pg-depend.js';
import { objectTables } from './pg-objects.js';
import { relationTables } from './pg-relations.js';
import type { SystemTable } from './table.js';

export interface Key {
  readonly column: string;
  readonly value: Value;
}

interface Cached {
  readonly version: number;
  readonly rows: readonly Fields[];
  readonly indexes: Map<string, Map<Value, Fields[]> | undefined>;
}

const RELATION_NAMES = ['relname', 'tablename', 'table_name', 'indexname', 'event_object_table'];
const RELATION_IDS = ['attrelid', 'adrelid', 'conrelid', 'polrelid', 'indrelid', 'indexrelid', 'tgrelid'];

let definitions: Record<string, Map<string, SystemTable>> | undefined;
const caches = new WeakMap<Relation, Cached>();

export function findSystemTable({ schema, name }: Relation): SystemTable | undefined {
  definitions ??= {
    pg_catalog: new Map(Object.entries({ ...relationTables(), ...objectTables(), ...dependencyTables() })),
    information_schema: new Map(Object.entries(informationSchema())),
  };
  return definitions[schema.name]?.get(name);
}

export function systemRows(relation: Relation, session: Session, key: Key | undefined): Scan {
  const table = findSystemTable(relation);
  if (!table) return UNKNOWN_ROWS;
  const only = key && relationsMeant(key, relation.name, session);
  if (only) return { rows: table.rows(session, only), possible: [] };
  if (key?.column === 'conname' && typeof key.value === 'string' && relation.name === 'pg_constraint') {
    const rows = table.rows(session, tablesWithConstraint(key.value, session));
    return { rows: rows.filter((row) => row.get(key.column, -1) === key.value), possible: [] };
  }
  const { version } = session.editor.journal;
  let cached = caches.get(relation);
  if (cached?.version !== version)
    caches.set(relation, (cached = { version, rows: table.rows(session), indexes: new Map() }));
  return { rows: (key && narrowed(cached, key)) ?? cached.rows, possible: [] };
}

/** The relations that a key picks, if its column holds a relation's name or oid. */
function relationsMeant({ column, value }: Key, table: string, { catalog, editor }: Session): Relation[] | undefined {
  const holder = (object: CatalogObject | undefined) =>
    object?.kind === 'index' ? [object.relation] : object && 'columnsKnown' in object ? [object] : [];
  if (typeof value === 'string' && RELATION_NAMES.includes(column)) {
    return [...catalog.schemas.values()].flatMap((schema) =>
      holder(schema.relations.get(value) ?? schema.indexes.get(value)),
    );
  }
  const id = value instanceof ObjectId ? value.id : value;
  const isRelationId = RELATION_IDS.includes(column) || (column === 'oid' && table === 'pg_class');
  return typeof id === 'number' && isRelationId ? holder(editor.find(id)) : undefined;
}

function tablesWithConstraint(name: string, { catalog }: Session): Relation[] {
  const namesakes = [...catalog.schemas.values()].flatMap(({ constraints }) => constraints.get(name) ?? []);
  return [...new Set(namesakes.map(({ table }) => table))].sort((a, b) => a.id - b.id);
}

/** The rows with this value, or undefined where a comparison would need more than identity. */
function narrowed({ rows, indexes }: Cached, { column, value: given }: Key): readonly Fields[] | undefined {
  const value = given instanceof ObjectId ? given.id : given;
  if (value === null) return [];
  if (typeof value === 'object' || typeof rows[0]?.get(column, -1) !== typeof value) return undefined;
  if (!indexes.has(column)) {
    // Most queries ask once before the catalog changes again, so an index is built only for the second time.
    indexes.set(column, undefined);
    return rows.filter((row) => row.get(column, -1) === value || isUnknown(row.get(column, -1)));
  }
  let index = indexes.get(column);
  if (!index) {
    indexes.set(column, (index = new Map<Value, Fields[]>()));
    for (const row of rows) {
      const key = row.get(column, -1);
      const slot = isUnknown(key) ? null : key;
      if (key !== null && !index.get(slot)?.push(row)) index.set(slot, [row]);
    }
  }
  return [...(index.get(value) ?? []), ...(index.get(null) ?? [])];
}
