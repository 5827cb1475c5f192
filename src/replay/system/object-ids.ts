import { bindTypeText } from '../../binder/types.js';
import { splitNames } from '../../catalog/lookup.js';
import type { CatalogObject, SqlType } from '../../catalog/model.js';
import { nameInPath, quoteName } from '../../catalog/quote.js';
import { signatureOf } from '../../catalog/signature.js';
import { printType } from '../../catalog/types.js';
import { as, qualifiedName } from '../../sql/nodes.js';
import { parseOne } from '../../sql/parser.js';
import { type Condition, PostgresError } from '../errors.js';
import { ObjectId, templateOf, UNKNOWN, type Value } from '../evaluator/value.js';
import { findRoutine } from '../resolve.js';
import type { Session } from '../session.js';
import { systemRelation } from './relations.js';

const MISSING: Partial<Record<string, Condition>> = {
  regclass: 'undefined_table',
  regproc: 'undefined_function',
  regprocedure: 'undefined_function',
  regnamespace: 'invalid_schema_name',
  regrole: 'undefined_object',
  regtype: 'undefined_object',
};

export const OWN_TYPES =
  `bool bytea char name int8 int2 int4 text oid json jsonb xml float4 float8 money inet cidr bpchar varchar date
  time timetz timestamp timestamptz interval numeric uuid tsvector point record void trigger event_trigger regclass`.split(
    /\s+/,
  );

/** Types that the catalog does not define are numbered as they are met. */
const undefinedTypes = [...OWN_TYPES];
const ARRAY_OFFSET = 2 ** 30;

export function isObjectIdType(name: string): boolean {
  return Object.hasOwn(MISSING, name);
}

export function typeId(type: SqlType | undefined): Value {
  if (!type) return UNKNOWN;
  if (!type.definition && !undefinedTypes.includes(type.name)) undefinedTypes.push(type.name);
  return (type.definition?.id ?? undefinedTypes.indexOf(type.name) + 1) + (type.isArray ? ARRAY_OFFSET : 0);
}

export function typeWithId(value: Value | undefined, session: Session): SqlType | undefined {
  const id = numberOf(value);
  const [element, isArray] = [id % ARRAY_OFFSET, id > ARRAY_OFFSET];
  const definition = session.editor.find(element);
  if (definition && (definition.kind === 'type' || 'columnsKnown' in definition))
    return { name: definition.name, definition, isArray };
  const name = undefinedTypes[element - 1];
  return name === undefined ? undefined : { name, isArray };
}

function numberOf(value: Value | undefined): number {
  return value instanceof ObjectId ? value.id : typeof value === 'number' ? value : -1;
}

/** The object that an argument gives by its oid or, as this type would read it, by its name. */
export function objectOf(value: Value | undefined, type: string, session: Session): CatalogObject | undefined {
  return session.editor.find(numberOf(typeof value === 'string' ? objectIdOf(value, type, session) : value));
}

/** A cast to regclass or its like. An object that was made elsewhere is unknown, unless a handler awaits the error. */
export function objectIdOf(value: Value, type: string, session: Session): Value {
  const found = findObjectId(value, type, session);
  if (found) return found;
  if (typeof value === 'number') return new ObjectId(type, value, () => (value === 0 ? '-' : String(value)));
  const error = new PostgresError(MISSING[type] ?? 'undefined_object', `${templateOf(value)} does not exist`);
  if (session.isCaught(error)) throw error;
  return UNKNOWN;
}

/** As to_regclass and its like. */
export function findObjectId(value: Value, type: string, session: Session): ObjectId | undefined {
  const { lookup } = session;
  if (type === 'regtype') {
    const found = typeof value === 'string' ? bindTypeText(value, lookup) : typeWithId(value, session);
    const exists = found && (found.definition !== undefined || undefinedTypes.includes(found.name));
    return exists
      ? new ObjectId(type, numberOf(typeId(found)), () => printType(found, session.lookup.path))
      : undefined;
  }
  const object = typeof value === 'string' ? named(value, type, session) : session.editor.find(numberOf(value));
  return object && new ObjectId(type, object.id, () => nameOf(object, type, session));
}

function named(text: string, type: string, session: Session): CatalogObject | undefined {
  const { catalog, lookup } = session;
  const name = qualifiedName(splitNames(text, '.'));
  if (type === 'regclass') return lookup.relation(name) ?? lookup.index(name) ?? systemRelation(session, name);
  if (type === 'regnamespace') return catalog.schemas.get(name.name);
  if (type === 'regrole') return catalog.roles.get(name.name);
  if (type === 'regproc') return lookup.routines(name).length === 1 ? lookup.routines(name)[0] : undefined;
  const signature = as('ObjectWithArgs', as('DropStmt', parseOne(`drop function ${text}`))?.objects?.[0]);
  return signature && findRoutine(session, signature);
}

function nameOf(object: CatalogObject, type: string, { lookup: { path } }: Session): string {
  if (object.kind === 'routine' && type === 'regprocedure') return signatureOf(object, path, ',');
  if (object.kind === 'index') return nameInPath({ ...object, schema: object.relation.schema }, path);
  const isInSchema = object.kind === 'routine' || 'columnsKnown' in object;
  return isInSchema && object.origin !== 'system' ? nameInPath(object, path) : quoteName(object.name);
}
