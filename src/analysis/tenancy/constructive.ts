// Constructive's membership tables, whose names and columns are fixed.
import type { Catalog } from '../../catalog/catalog.js';
import type { Relation } from '../../catalog/model.js';
import type { TenancyConfig } from '../../config/config.js';

const MEMBERSHIPS = /^(\w+)_memberships_(?:sprt|acl)$/;
const COLUMNS = { userColumn: 'actor_id', tenantColumn: 'entity_id' };

/** `org` for `org_memberships_sprt`. Undefined for the app's table, which has no entity, and for a mere namesake. */
export function entityKindOf(relation: Relation): string | undefined {
  const prefix = MEMBERSHIPS.exec(relation.name)?.[1];
  if (prefix === undefined || prefix === 'app') return undefined;
  return relation.origin === 'assumed' || hasMembershipColumns(relation) ? prefix : undefined;
}

function hasMembershipColumns({ columns }: Relation): boolean {
  return Object.values(COLUMNS).every((wanted) => columns.some(({ name }) => name === wanted));
}

/** The config, as if it also named those of them that the catalog has. */
export function withConstructiveMemberships(config: TenancyConfig, catalog: Catalog): TenancyConfig {
  const found = catalog
    .tables()
    .filter((table) => entityKindOf(table) !== undefined && hasMembershipColumns(table))
    .map(({ schema, name }) => ({ table: `${schema.name}.${name}`, ...COLUMNS }));
  return found.length > 0 ? { ...config, memberships: [...(config.memberships ?? []), ...found] } : config;
}
