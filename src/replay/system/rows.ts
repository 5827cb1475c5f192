import type { Relation } from '../../catalog/model.js';
import type { Scan } from '../evaluator/sources.js';
import { type Fields, isUnknown, ObjectId, UNKNOWN_ROWS, type Value } from '../evaluator/value.js';
import type { Session } from '../session.js';
import { informationSchema } from './information-schema.js';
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

let definitions: Record<string, Map<string, SystemTable>> | undefined;
const caches = new WeakMap<Relation, Cached>();

export function findSystemTable({ schema, name }: Relation): SystemTable | undefined {
  definitions ??= {
    pg_catalog: new Map(Object.entries({ ...relationTables(), ...objectTables() })),
    information_schema: new Map(Object.entries(informationSchema())),
  };
  return definitions[schema.name]?.get(name);
}

export function systemRows(relation: Relation, session: Session, key: Key | undefined): Scan {
  const table = findSystemTable(relation);
  if (!table) return UNKNOWN_ROWS;
  if (table.isSketch) return { rows: [], possible: table.rows(session) };
  const { version } = session.editor.journal;
  let cached = caches.get(relation);
  if (cached?.version !== version)
    caches.set(relation, (cached = { version, rows: table.rows(session), indexes: new Map() }));
  return { rows: (key && narrowed(cached, key)) ?? cached.rows, possible: [] };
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
