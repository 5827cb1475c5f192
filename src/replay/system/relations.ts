import type { Name } from '../../catalog/lookup.js';
import type { Relation } from '../../catalog/model.js';
import { newColumn, newTable } from '../new-objects.js';
import type { Session } from '../session.js';
import { findSystemTable } from './rows.js';

export const SYSTEM_SCHEMAS = ['pg_catalog', 'information_schema'];

/** One of Postgres's own relations. It enters the catalog when it is first named. */
export function systemRelation(session: Session, { schema: schemaName, name }: Name): Relation | undefined {
  const isSystem = schemaName === undefined ? name.startsWith('pg_') : SYSTEM_SCHEMAS.includes(schemaName);
  const schema = isSystem ? session.catalog.schemas.get(schemaName ?? 'pg_catalog') : undefined;
  const known = schema?.relations.get(name);
  if (!schema || known) return known;
  const table = newTable(session, schema, name, { origin: 'system', columnsKnown: false });
  for (const column of findSystemTable(table)?.columns ?? [])
    newColumn(session, table, column, column.endsWith('name') ? { name: 'name' } : undefined, { origin: 'system' });
  return table;
}
