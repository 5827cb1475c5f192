import type { Name } from '../catalog/lookup.js';

/** The schema that an extension makes for itself. */
export const EXTENSION_SCHEMAS = new Map(
  Object.entries({
    pg_cron: 'cron',
    pg_graphql: 'graphql',
    pg_net: 'net',
    pg_tle: 'pgtle',
    pgmq: 'pgmq',
    pgsodium: 'pgsodium',
    postgis_tiger_geocoder: 'tiger',
    postgis_topology: 'topology',
    supa_audit: 'audit',
    supabase_vault: 'vault',
    timescaledb: 'timescaledb_information',
  }),
);

/** These keep their objects in that schema, but are registered in the one that they are created in. */
export const REGISTERED_WHERE_CREATED = new Set(['pg_net', 'supa_audit', 'timescaledb']);
export const IN_PG_CATALOG = new Set(['pg_cron', 'plv8']);

/** Schemas that may be there without CREATE EXTENSION, because a dashboard switched the extension on. */
const SWITCHED_ON = new Set([
  'cron',
  'net',
  'pgmq',
  'pgsodium',
  'pgsodium_masks',
  'vault',
  'supabase_functions',
  'supabase_migrations',
]);

/** Relations that extensions put in whichever schema they are installed in. */
const RELATIONS = new Set(
  `spatial_ref_sys geometry_columns geography_columns raster_columns raster_overviews pg_stat_statements
  pg_stat_statements_info hypopg_list_indexes hypopg_hidden_indexes wrappers_fdw_stats part_config part_config_sub`.split(
    /\s+/,
  ),
);

export function belongsToExtension({ schema = '', name }: Name): boolean {
  return SWITCHED_ON.has(schema) || RELATIONS.has(name);
}

export const EXTENSION_TYPES = new Map<string, readonly string[]>([
  ['citext', ['citext']],
  ['hstore', ['hstore']],
  ['ltree', ['ltree', 'lquery']],
  ['postgis', ['geometry', 'geography']],
  ['vector', ['vector', 'halfvec', 'sparsevec']],
]);
