import type { TypeName } from '@pgsql/types';
import type { Lookup } from '../catalog/lookup.js';
import type { SqlType } from '../catalog/model.js';
import { as, qualifiedName, strings, textOf } from '../sql/nodes.js';
import { parseOne } from '../sql/parser.js';

const SERIALS = new Map(
  Object.entries({
    smallserial: 'int2',
    serial2: 'int2',
    serial: 'int4',
    serial4: 'int4',
    bigserial: 'int8',
    serial8: 'int8',
  }),
);

/** Postgres's own types come first on every search path, so a table called `name` or `date` does not hide them. */
const OWN_TYPES = new Set(
  `text uuid jsonb json date name oid bool int2 int4 int8 float4 float8 numeric timestamptz timestamp time interval
  bytea inet cidr money point line box path circle polygon xml record trigger void tsvector regclass`.split(/\s+/),
);

export function isSerial(typeName: TypeName | undefined): boolean {
  return SERIALS.has(strings(typeName?.names).join('.'));
}

export function bindType(typeName: TypeName | undefined, lookup: Lookup): SqlType {
  const parts = strings(typeName?.names);
  const { schema, name } = qualifiedName(parts);
  if (typeName?.pct_type) {
    const relation = lookup.relation(qualifiedName(parts.slice(0, -1)));
    return relation?.columns.find((column) => column.name === name)?.type ?? { name: 'unknown' };
  }
  const isOwn = schema === 'pg_catalog' || (schema === undefined && OWN_TYPES.has(name));
  const definition = isOwn ? undefined : lookup.type({ schema, name });
  const isArrayName = !definition && name.startsWith('_');
  if (isArrayName) {
    const element = name.slice(1);
    return { name: element, definition: lookup.type({ schema, name: element }), isArray: true };
  }
  return {
    name: (definition ? undefined : SERIALS.get(name)) ?? name,
    definition,
    qualifier: isOwn || definition ? undefined : schema,
    isArray: (typeName?.arrayBounds?.length ?? 0) > 0,
    modifiers: typeName?.typmods?.map((modifier) => Number(textOf(modifier))).filter(Number.isFinite),
  };
}

const parsedTypes = new Map<string, TypeName | undefined>();

/** A type from its text, as in a declaration or a cast to regtype. */
export function bindTypeText(text: string, lookup: Lookup): SqlType | undefined {
  if (!parsedTypes.has(text)) {
    const [parameter] = as('CreateFunctionStmt', parseOne(`create function f(in x ${text})`))?.parameters ?? [];
    parsedTypes.set(text, as('FunctionParameter', parameter)?.argType);
  }
  const typeName = parsedTypes.get(text);
  return typeName && bindType(typeName, lookup);
}
