// One statement, so that every transport gives one consistent picture whatever the size of the database. It reads
// only what any role may read, and never a setting that could hold a secret.
import { METASCHEMA } from './metaschema-query.js';

/** Each grantee with its privileges. */
const grantsIn = (acl: string) => `(
  select coalesce(json_agg(json_build_object('role', role, 'privileges', privileges) order by role), '[]') from (
    select case grantee when 0 then 'public' else pg_get_userbyid(grantee) end as role,
      array_agg(distinct lower(privilege_type)) as privileges
    from aclexplode(${acl}) group by grantee
  ) grants)`;

const list = (query: string) => `(select coalesce(json_agg(item), '[]') from (${query}) item)`;

const placed = (alias: string, catalog: string, name: string) => `
  ${alias}.oid::int8 as oid, n.nspname as schema, ${alias}.${name} as name,
  ('pg_catalog.${catalog}'::regclass::oid, ${alias}.oid) in (select * from members) as "inExtension"`;

const ROLES = `
  select rolname as name, rolsuper as superuser, rolbypassrls as "bypassRls", rolinherit as inherit, rolcanlogin as login,
    ${list(`
      select pg_get_userbyid(m.roleid) as role, coalesce((to_jsonb(m) ->> 'inherit_option')::bool, r.rolinherit) as inherit
      from pg_catalog.pg_auth_members m where m.member = r.oid order by 1`)} as "memberOf"
  from pg_catalog.pg_roles r order by 1`;

const SETTINGS = `
  select case setrole when 0 then null else pg_get_userbyid(setrole) end as role,
    split_part(setting, '=', 1) as name, substr(setting, strpos(setting, '=') + 1) as value
  from pg_catalog.pg_db_role_setting, unnest(setconfig) setting
  where setdatabase in (0, (select oid from pg_catalog.pg_database where datname = current_database()))
    and split_part(setting, '=', 1) in ('search_path', 'pgrst.db_schemas')
  order by setdatabase`;

const SCHEMAS = `
  select ${placed('n', 'pg_namespace', 'nspname')}, pg_get_userbyid(nspowner) as owner,
    ${grantsIn(`coalesce(nspacl, acldefault('n', nspowner))`)} as grants
  from schemas n order by n.oid`;

const columnsOf = (relation: string) => `
  select attname as name, format_type(atttypid, atttypmod) as type, attnotnull as "notNull", attidentity <> '' as "isIdentity",
    attgenerated <> '' as "isGenerated", pg_get_expr(adbin, adrelid) as default,
    case when attacl is null then '[]' else ${grantsIn('attacl')} end as grants
  from pg_catalog.pg_attribute left join pg_catalog.pg_attrdef on adrelid = attrelid and adnum = attnum
  where attrelid = ${relation} and attnum > 0 and not attisdropped order by attnum`;

const TYPES = `
  select ${placed('t', 'pg_type', 'typname')}, typtype as form,
    array(select enumlabel::text from pg_catalog.pg_enum where enumtypid = t.oid order by enumsortorder) as labels,
    format_type(nullif(typbasetype, 0), typtypmod) as base, ${list(columnsOf('typrelid'))} as columns
  from pg_catalog.pg_type t join schemas n on n.oid = typnamespace
  where typtype in ('e', 'd') or typrelid in (select oid from pg_catalog.pg_class where relkind = 'c') order by t.oid`;

// A partition comes after its parent, and gets that one's indexes, keys and triggers again when it is attached.
const RELATIONS = `
  select ${placed('c', 'pg_class', 'relname')}, relkind as form, pg_get_userbyid(relowner) as owner,
    relrowsecurity as rls, relforcerowsecurity as "forceRls", relispartition as "isPartition",
    coalesce(reloptions, '{}') as options, case when relkind in ('v', 'm') then pg_get_viewdef(c.oid) end as query,
    ${grantsIn(`coalesce(relacl, acldefault('r', relowner))`)} as grants, ${list(columnsOf('c.oid'))} as columns,
    array(select inhparent::regclass::text from pg_catalog.pg_inherits where inhrelid = c.oid order by inhseqno) as parents,
    ${list(`
      select conname as name, contype = 'f' as "isForeignKey", pg_get_constraintdef(oid) as definition
      from pg_catalog.pg_constraint where conrelid = c.oid and contype in ('p', 'u', 'x', 'c', 'f') and conparentid = 0
      order by oid`)} as constraints,
    array(
      select pg_get_indexdef(indexrelid) from pg_catalog.pg_index i where indrelid = c.oid and indisvalid and not exists (
        select from pg_catalog.pg_constraint where conrelid = c.oid and conindid = indexrelid and contype in ('p', 'u', 'x'))
      order by indexrelid) as indexes,
    ${list(`
      select tgname as name, tgenabled in ('O', 'A') as enabled, pg_get_triggerdef(oid) as definition
      from pg_catalog.pg_trigger where tgrelid = c.oid and not tgisinternal and tgparentid = 0 order by oid`)} as triggers,
    ${list(`
      select polname as name, polcmd as command, polpermissive as permissive,
        array(select case id when 0 then 'public' else pg_get_userbyid(id)::text end from unnest(polroles) id) as roles,
        pg_get_expr(polqual, polrelid) as using, pg_get_expr(polwithcheck, polrelid) as check
      from pg_catalog.pg_policy where polrelid = c.oid order by oid`)} as policies
  from pg_catalog.pg_class c join schemas n on n.oid = relnamespace where relkind in ('r', 'p', 'f', 'v', 'm')
  order by case when relispartition then (select count(*) from pg_partition_ancestors(c.oid)) else 0 end, c.oid`;

const ROUTINES = `
  select ${placed('p', 'pg_proc', 'proname')}, pg_get_userbyid(proowner) as owner,
    pg_get_function_identity_arguments(p.oid) as arguments, pg_get_functiondef(p.oid) as definition,
    ${grantsIn(`coalesce(proacl, acldefault('f', proowner))`)} as grants
  from pg_catalog.pg_proc p join schemas n on n.oid = pronamespace
  where prokind in ('f', 'p') and ('pg_catalog.pg_proc'::regclass::oid, p.oid) not in (select * from members) order by p.oid`;

const DEFAULTS = `
  select pg_get_userbyid(defaclrole) as owner, n.nspname as schema, defaclobjtype as "objectType", ${grantsIn('defaclacl')} as grants
  from pg_catalog.pg_default_acl left join schemas n on n.oid = defaclnamespace order by 1, 2, 3`;

const EXTENSIONS = `
  select extname as name, n.nspname as schema
  from pg_catalog.pg_extension join pg_catalog.pg_namespace n on n.oid = extnamespace order by 1`;

// The index of a partition cannot be dropped alone, so its scans count for that of the partitioned table.
const UNUSED_INDEXES = `
  select n.nspname as schema, relname as name from (
    select coalesce(pg_partition_root(indexrelid)::oid, indexrelid) as root from pg_catalog.pg_index
    where indisvalid and not indisunique and not indisexclusion and current_setting('track_counts')::bool
    group by 1 having sum(pg_stat_get_numscans(indexrelid)) = 0
  ) unused join pg_catalog.pg_class c on c.oid = root join schemas n on n.oid = relnamespace order by 1, 2`;

// Sizes are those of the last VACUUM or ANALYZE, which take no lock to read. Of pg_stats, no value of a row is read.
const LARGE_TABLES = `
  select n.nspname as schema, relname as name, relpages as pages, current_setting('block_size')::int as "pageBytes",
    reltuples::float8 as rows, not has_table_privilege(c.oid, 'select') or row_security_active(c.oid) as "isHidden",
    coalesce((select option_value::float8 from pg_options_to_table(reloptions) where option_name = 'fillfactor'), 100) as "fillFactor",
    (select sum((1 - null_frac) * avg_width) from pg_catalog.pg_stats
      where schemaname = n.nspname and tablename = c.relname and not inherited
      having count(*) = (select count(*) from pg_catalog.pg_attribute where attrelid = c.oid and attnum > 0 and not attisdropped)
    ) as "rowBytes"
  from pg_catalog.pg_class c join schemas n on n.oid = relnamespace
  where relkind = 'r' and reltuples >= 0 and relpages * current_setting('block_size')::int8 > 20 * 1024 * 1024
    and relam = (select oid from pg_catalog.pg_am where amname = 'heap') order by 1, 2`;

// A version that the server has no script for, as pg_upgrade leaves them, cannot be updated. Listing scripts is slow.
const EXTENSION_VERSIONS = `
  select name, installed_version as installed, default_version as offered from pg_catalog.pg_available_extensions e
  where case when installed_version <> default_version
    then name in (select v.name from pg_catalog.pg_available_extension_versions v where v.installed) end order by 1`;

const STATISTICS = `json_build_object(
  'countedSince', to_char(pg_stat_get_db_stat_reset_time(
    (select oid from pg_catalog.pg_database where datname = current_database())) at time zone 'UTC', 'YYYY-MM-DD'),
  'unusedIndexes', ${list(UNUSED_INDEXES)},
  'largeTables', ${list(LARGE_TABLES)},
  'extensionVersions', ${list(EXTENSION_VERSIONS)})`;

// Naming a table that may be missing would fail the whole statement. ts_stat runs a query that is given as text.
const BUCKETS = `(
  select json_build_object('rows', case
    when has_schema_privilege(relnamespace, 'usage') and has_table_privilege(c.oid, 'select') and not row_security_active(c.oid)
    then (select coalesce(json_agg(word::json), '[]') from ts_stat(
      'select array_to_tsvector(array[json_build_object(''id'', left(id::text, 200), ''public'', public)::text]) from storage.buckets'))
    end)
  from pg_catalog.pg_class c join schemas n on n.oid = relnamespace
  where nspname = 'storage' and relname = 'buckets' and relkind = 'r'
    and (select count(*) from pg_catalog.pg_attribute where attrelid = c.oid and attname in ('id', 'public')) = 2)`;

export const CATALOG_QUERY = `
with schemas as (select * from pg_catalog.pg_namespace where nspname !~ '^pg_' and nspname <> 'information_schema'),
  members as (select classid, objid from pg_catalog.pg_depend where deptype = 'e' or (deptype = 'i' and classid = 'pg_catalog.pg_proc'::regclass))
select json_build_object(
  'reader', current_user,
  'searchPath', current_schemas(false),
  'roles', ${list(ROLES)},
  'settings', ${list(SETTINGS)},
  'schemas', ${list(SCHEMAS)},
  'extensions', ${list(EXTENSIONS)},
  'types', ${list(TYPES)},
  'relations', ${list(RELATIONS)},
  'routines', ${list(ROUTINES)},
  'defaults', ${list(DEFAULTS)},
  'buckets', ${BUCKETS},
  'metaschema', ${list(METASCHEMA)},
  'statistics', ${STATISTICS}
) as catalog`;
