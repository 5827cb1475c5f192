import type { Schema } from './model.js';

/** Postgres's keywords, but for the unreserved ones. */
const KEYWORDS = new Set(
  `all analyse analyze and any array as asc asymmetric authorization between bigint binary bit boolean both case cast
  char character check coalesce collate collation column concurrently constraint create cross current_catalog
  current_date current_role current_schema current_time current_timestamp current_user dec decimal default deferrable
  desc distinct do else end except exists extract false fetch float for foreign freeze from full grant greatest group
  grouping having ilike in initially inner inout int integer intersect interval into is isnull join json json_array
  json_arrayagg json_exists json_object json_objectagg json_query json_scalar json_serialize json_table json_value
  lateral leading least left like limit localtime localtimestamp merge_action national natural nchar none normalize
  not notnull null nullif numeric offset on only or order out outer overlaps overlay placing position precision primary
  real references returning right row select session_user setof similar smallint some substring symmetric system_user
  table tablesample then time timestamp to trailing treat trim true union unique user using values varchar variadic
  verbose when where window with xmlattributes xmlconcat xmlelement xmlexists xmlforest xmlnamespaces xmlparse xmlpi
  xmlroot xmlserialize xmltable`.split(/\s+/),
);

interface SchemaMember {
  readonly kind: string;
  readonly schema: Schema;
  readonly name: string;
}

/** As quote_ident. */
export function quoteName(name: string): string {
  return /^[a-z_][a-z0-9_]*$/.test(name) && !KEYWORDS.has(name) ? name : `"${name.replaceAll('"', '""')}"`;
}

/** As quote_literal. */
export function quoteText(text: string): string {
  const quoted = `'${text.replaceAll("'", "''")}'`;
  return text.includes('\\') ? `E${quoted.replaceAll('\\', '\\\\')}` : quoted;
}

export function fullName({ schema, name }: Omit<SchemaMember, 'kind'>): string {
  return `${quoteName(schema.name)}.${quoteName(name)}`;
}

/** An object's name, qualified unless the bare name would find it on this search path. */
export function nameInPath(object: SchemaMember, path: readonly Schema[]): string {
  const { kind, name } = object;
  const holder = path.find((schema) => {
    if (schema === object.schema) return true;
    return kind === 'routine' ? schema.routines.has(name) : schema.relations.has(name) || schema.types.has(name);
  });
  return holder === object.schema ? quoteName(name) : fullName(object);
}
