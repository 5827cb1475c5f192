// Constructive's membership tables, whose names and columns are fixed.
import type { Catalog } from '../catalog/catalog.js';
import type { Relation } from '../catalog/model.js';
import type { TenancyConfig } from '../config/config.js';

const MEMBERSHIPS = /^(\w+)_memberships_(?:sprt|acl)$/;

/** `org` for `org_memberships_sprt`, and `app` for the table that has no entity. */
export const membershipPrefixOf = ({ name }: Relation): string | undefined => MEMBERSHIPS.exec(name)?.[1];

/** The config, as if it also named those of them that the catalog has. */
export function withConstructiveMemberships(config: TenancyConfig, catalog: Catalog): TenancyConfig {
  const found = catalog
    .tables()
    .filter(
      (table) => membershipPrefixOf(table) !== undefined && table.columns.some(({ name }) => name === 'entity_id'),
    )
    .map(({ schema, name }) => ({
      table: `${schema.name}.${name}`,
      userColumn: 'actor_id',
      tenantColumn: 'entity_id',
    }));
  return found.length > 0 ? { ...config, memberships: [...(config.memberships ?? []), ...found] } : config;
}
