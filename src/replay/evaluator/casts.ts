import { clipName } from '../../catalog/lookup.js';
import type { SqlType } from '../../catalog/model.js';
import { booleanOf } from '../../sql/nodes.js';
import { PostgresError } from '../errors.js';
import type { Session } from '../session.js';
import { isObjectIdType, objectIdOf } from '../system/object-ids.js';
import {
  fromTemplate,
  isUnknown,
  Json,
  type JsonData,
  ObjectId,
  Row,
  templateOf,
  type Truth,
  UNKNOWN,
  type Value,
} from './value.js';

const TEXTS = ['text', 'varchar', 'bpchar', 'char', 'citext', 'uuid', 'sql_identifier', 'cstring'];
const INTEGERS = ['int2', 'int4', 'int8', 'oid'];
const FRACTIONS = ['numeric', 'float4', 'float8'];

export function cast(value: Value, type: SqlType, session: Session): Value {
  if (value === null || isUnknown(value)) return value;
  if (type.isArray) {
    const items = typeof value === 'string' ? parseArray(value) : value;
    const element = { ...type, isArray: false };
    return Array.isArray(items)
      ? items.map((item) => cast(item, Array.isArray(item) ? type : element, session))
      : UNKNOWN;
  }
  const { definition, name } = type;
  if (definition?.kind === 'type' && definition.form !== 'composite')
    return definition.base ? cast(value, definition.base, session) : value;
  if (definition) {
    const columns = definition.kind === 'type' ? definition.attributes : definition.columns;
    return value instanceof Row
      ? new Row(
          columns.map((column) => column.name),
          value.values,
        )
      : UNKNOWN;
  }
  if (TEXTS.includes(name)) return fromTemplate(templateOf(value));
  if (name === 'name') return fromTemplate(clipName(templateOf(value)));
  if (name === 'bool') return truthOf(value);
  if (INTEGERS.includes(name) || FRACTIONS.includes(name)) return toNumber(value, INTEGERS.includes(name));
  if (name === 'json' || name === 'jsonb') return typeof value === 'string' ? parseJson(value) : value;
  if (isObjectIdType(name)) return objectIdOf(value, name, session);
  return name === 'record' || name.startsWith('any') ? value : UNKNOWN;
}

export function truthOf(value: Value): Truth {
  if (value === null || typeof value === 'boolean') return value;
  if (typeof value === 'number') return value !== 0;
  return (isUnknown(value) ? undefined : booleanOf(templateOf(value))) ?? UNKNOWN;
}

function toNumber(value: Value, isWhole: boolean): Value {
  const number =
    value instanceof ObjectId ? value.id : typeof value === 'boolean' ? Number(value) : Number(templateOf(value));
  if (Number.isNaN(number)) throw new PostgresError('invalid_text_representation', 'a text is not a number');
  return isWhole ? Math.round(number) : number;
}

function parseJson(text: string): Json {
  try {
    return new Json(JSON.parse(text) as JsonData);
  } catch {
    throw new PostgresError('invalid_text_representation', 'a text is not JSON');
  }
}

/** Reads `{a,"b c",{d}}`. */
export function parseArray(text: string): Value {
  const open: Value[][] = [[]];
  for (const [token] of text.matchAll(/[{}]|"(?:[^"\\]|\\.)*"|[^{},"\s][^{},]*/gs)) {
    const items = open.at(-1);
    if (token === '}') open.pop();
    else if (token === '{') {
      const inner: Value[] = [];
      items?.push(inner);
      open.push(inner);
    } else if (token.startsWith('"')) items?.push(token.slice(1, -1).replace(/\\(.)/gs, '$1'));
    else items?.push(token.trim().toUpperCase() === 'NULL' ? null : token.trim());
  }
  const [array] = open[0] ?? [];
  return Array.isArray(array) ? array : UNKNOWN;
}

/** A quoted literal takes the type of what it meets. */
export function coerce(value: Value, like: Value, session: Session): Value {
  if (Array.isArray(like)) {
    const items = typeof value === 'string' ? parseArray(value) : value;
    return Array.isArray(items) ? items.map((item) => coerce(item, like[0] ?? null, session)) : items;
  }
  if (typeof value !== 'string') return value;
  if (typeof like === 'number') return Number.isNaN(Number(value)) ? UNKNOWN : Number(value);
  if (typeof like === 'boolean') return truthOf(value);
  if (like instanceof ObjectId) return objectIdOf(value, like.type, session);
  return like instanceof Json ? parseJson(value) : value;
}
