import { inert, ownSchema } from './build.js';
import { PG_CRON, PGMQ } from './jobs.js';
import { PGJWT, PGSODIUM, VAULT } from './keys.js';
import { DBLINK, HTTP, PG_NET, POSTGRES_FDW } from './network.js';
import { MIGRATION_LOG, WEBHOOKS } from './services.js';
import { PGROONGA, POSTGIS, VECTOR } from './types.js';

/** Tools for whoever runs the server. A schema seldom depends on their objects. */
const EMPTY = `hypopg index_advisor pg_prewarm pg_repack pg_stat_monitor pgaudit pgrowlocks pgstattuple pgtap
  plpgsql_check sslinfo wrappers`;

/** The script of each extension that is known and that PGlite may lack. */
export const STUBS: ReadonlyMap<string, string> = new Map([
  ...EMPTY.split(/\s+/).map((name) => [name, ''] as const),
  ...Object.entries({
    dblink: DBLINK,
    http: HTTP,
    pg_cron: PG_CRON,
    pg_graphql: `${ownSchema('graphql')}create sequence graphql.seq_schema_version;${inert(`
      graphql.resolve(query text, variables jsonb = null, "operationName" text = null, extensions jsonb = null) returns jsonb
      graphql.comment_directive(comment_ text) returns jsonb
      graphql.exception(message text) returns text
      graphql.get_schema_version() returns integer
      graphql.increment_schema_version() returns void`)}`,
    pg_hashids: inert(`
      id_encode(bigint, text = null, integer = null, text = null) returns text
      id_decode(text, text = null, integer = null, text = null) returns bigint[]
      id_decode_once(text, text = null, integer = null, text = null) returns bigint`),
    pg_jsonschema: inert(`
      json_matches_schema(schema json, instance json) returns boolean
      jsonb_matches_schema(schema json, instance jsonb) returns boolean
      jsonschema_is_valid(schema json) returns boolean`),
    pg_net: PG_NET,
    pgjwt: PGJWT,
    pgmq: PGMQ,
    pgroonga: PGROONGA,
    pgsodium: PGSODIUM,
    postgis: POSTGIS,
    postgres_fdw: POSTGRES_FDW,
    supabase_functions: WEBHOOKS,
    supabase_migrations: MIGRATION_LOG,
    supabase_vault: VAULT,
    timescaledb: inert(`
      create_hypertable(relation regclass, time_column_name name, chunk_time_interval interval = null, if_not_exists boolean = false, migrate_data boolean = false, create_default_indexes boolean = true) returns void
      add_retention_policy(relation regclass, drop_after interval, if_not_exists boolean = false) returns integer
      time_bucket(bucket_width interval, ts timestamptz) returns timestamptz
      time_bucket(bucket_width interval, ts timestamp) returns timestamp`),
    vector: VECTOR,
  }),
]);

/**
 * The extensions that choose their own schema. pg_net, supa_audit and timescaledb are not among them: they keep their
 * objects in schemas of their own, but are registered where they are created, and Supabase's advisor goes by that.
 */
export const FIXED_SCHEMAS: ReadonlyMap<string, string> = new Map(
  Object.entries({
    pg_cron: 'pg_catalog',
    pg_graphql: 'graphql',
    pg_tle: 'pgtle',
    pgmq: 'pgmq',
    pgsodium: 'pgsodium',
    plv8: 'pg_catalog',
    postgis_tiger_geocoder: 'tiger',
    postgis_topology: 'topology',
    supabase_vault: 'vault',
  }),
);

/** The extension behind each schema that Supabase's dashboard or CLI can add without a migration. */
export const SWITCHED_ON: ReadonlyMap<string, string> = new Map(
  Object.entries({
    cron: 'pg_cron',
    net: 'pg_net',
    pgmq: 'pgmq',
    pgsodium: 'pgsodium',
    supabase_functions: 'supabase_functions',
    supabase_migrations: 'supabase_migrations',
  }),
);

/** How Postgres refuses an index that only the real extension could build. Such an index says nothing about access. */
export const STUBBED_INDEX =
  /^access method "(hnsw|ivfflat|pgroonga)" does not exist|^data type (\w+\.)?(geometry|geography) has no default/;
