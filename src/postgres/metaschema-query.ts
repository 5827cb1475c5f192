// The rows of Constructive's metaschema, as a part of the catalog query.

const SCHEMAS = `'metaschema_public', 'collections_public'`;
const TABLES = `'schema', 'table', 'field', 'table_grant', 'policy'`;
const COLUMNS = `id name schema_name schema_id use_rls inherits_id timestamps peoplestamps table_id type privilege
  grantee_name role_name field_ids is_grant permissive disabled policy_type template data with_check
  policy_template_name policy_template_vars`.split(/\s+/);
/** In characters, of up to four bytes each. A word of a tsvector holds 2,046 bytes. */
const PIECE = 400;

// Which columns there are varies by version, so each row is read as JSON. It comes in numbered pieces.
const PIECES = `
  select array_to_tsvector(array[to_char(number, 'FM0000000000') || to_char(piece, 'FM000000') || substr(json, piece * ${PIECE} + 1, ${PIECE})])
  from (
    select row_number() over () as number, (
      select jsonb_object_agg(key, value) from jsonb_each(to_jsonb(t)) where key in (${COLUMNS.map((name) => `'${name}'`).join(', ')})
    )::text as json from %I.%I t
  ) numbered, generate_series(0, length(json) / ${PIECE}) piece`;

/** Naming a table that may be missing would fail the whole statement. ts_stat runs a query that is given as text. */
export const METASCHEMA = `
  select relname as table, case
    when has_schema_privilege(relnamespace, 'usage') and has_table_privilege(c.oid, 'select') and not row_security_active(c.oid)
    then (select coalesce(json_agg(json::json order by number), '[]') from (
      select left(word, 10) as number, string_agg(substr(word, 17), '' order by left(word, 16)) as json
      from ts_stat(format('${PIECES.replaceAll("'", "''")}', nspname, relname)) group by 1) joined)
    end as rows
  from pg_catalog.pg_class c join schemas n on n.oid = relnamespace
  where nspname in (${SCHEMAS}) and relname in (${TABLES}) and relkind = 'r'
    and exists (select from pg_catalog.pg_class p where p.relnamespace = c.relnamespace and p.relname = 'policy')
  order by nspname, relname`;
