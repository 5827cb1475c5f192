import { clipName } from '../../catalog/lookup.js';
import type { SqlType } from '../../catalog/model.js';
import { booleanOf } from '../../sql/nodes.js';
import { PostgresError } from '../errors.js';
import type { Session } from '../session.js';
import { isObjectIdType, objectIdOf } from '../system/object-ids.js';
import { Interval, Moment } from './time.js';
import {
  countingFromZero,
  fromTemplate,
  isUnknown,
  Json,
  type JsonData,
  lowerBound,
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
    if (!Array.isArray(items)) return UNKNOWN;
    const converted = items.map((item) => cast(item, Array.isArray(item) ? type : element, session));
    return lowerBound(items) === 0 ? countingFromZero(converted, 'array') : converted;
  }
  const { definition, name } = type;
  if (definition?.kind === 'type' && definition.form !== 'composite')
    return definition.base ? cast(value, definition.base, session) : value;
  if (definition) {
    const columns = definition.kind === 'type' ? definition.attributes : definition.columns;
    return value instanceof Row
      ? new Row(
          columns.map((column) => column.name),
          value.values.map((field, place) =>
            columns[place]?.type ? cast(field, columns[place].type, session) : field,
          ),
        )
      : UNKNOWN;
  }
  if (name === 'varchar' && typeof value === 'string') return value.slice(0, type.modifiers?.[0]);
  if (TEXTS.includes(name)) return fromTemplate(templateOf(value));
  if (name === 'name') return fromTemplate(clipName(templateOf(value)));
  if (name === 'bool') return truthOf(value);
  if (INTEGERS.includes(name) || FRACTIONS.includes(name)) return toNumber(value, INTEGERS.includes(name));
  if (name === 'json' || name === 'jsonb') return typeof value === 'string' ? parseJson(value) : value;
  if (name === 'date' || name === 'timestamp' || name === 'timestamptz')
    return value instanceof Moment ? new Moment(value.time, name) : (Moment.parse(templateOf(value), name) ?? UNKNOWN);
  if (name === 'interval') return Interval.parse(templateOf(value)) ?? UNKNOWN;
  if (name === 'oidvector' || name === 'int2vector') return typeof value === 'string' ? parseVector(value) : value;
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

export function parseJson(text: string): Json {
  try {
    return new Json(JSON.parse(text) as JsonData);
  } catch {
    throw new PostgresError('invalid_text_representation', 'a text is not JSON');
  }
}

/** Only the empty one is known, since replay numbers types in its own way. */
function parseVector(text: string): Value {
  return text.trim() === '' ? [] : UNKNOWN;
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
    const items = typeof value !== 'string' ? value : value.includes('{') ? parseArray(value) : parseVector(value);
    return Array.isArray(items) ? items.map((item) => coerce(item, like[0] ?? null, session)) : items;
  }
  if (typeof value !== 'string') return value;
  if (typeof like === 'number') return Number.isNaN(Number(value)) ? UNKNOWN : Number(value);
  if (typeof like === 'boolean') return truthOf(value);
  if (like instanceof ObjectId) return objectIdOf(value, like.type, session);
  if (like instanceof Moment) return Moment.parse(value, like.type) ?? UNKNOWN;
  if (like instanceof Interval) return Interval.parse(value) ?? UNKNOWN;
  return like instanceof Json ? parseJson(value) : value;
}
