import { entriesOf, hasUnknown, Json, type JsonData, Row, templateOf, UNKNOWN, type Value } from '../value.js';
import { asArray } from './arrays.js';
import { type BuiltIn, type BuiltIns, strict } from './built-in.js';

export function toJson(value: Value): JsonData {
  if (typeof value !== 'object' || value === null) return value;
  if (value instanceof Json) return value.data;
  if (Array.isArray(value)) return value.map(toJson);
  return value instanceof Row
    ? Object.fromEntries(value.names.map((name) => [name, toJson(value.get(name))]))
    : templateOf(value);
}

const wrap = (data: JsonData | undefined): Value => (data === undefined ? null : new Json(data));
const unwrap = (data: JsonData | undefined): Value =>
  data === undefined || data === null ? null : typeof data === 'string' ? data : templateOf(new Json(data));
const itemsOf = (data: JsonData) => (Array.isArray(data) ? data : []);

function member(data: JsonData | undefined, key: Value): JsonData | undefined {
  if (Array.isArray(data)) return Number.isInteger(Number(key)) ? data.at(Number(key)) : undefined;
  return entriesOf(data ?? null).find(([name]) => name === key)?.[1];
}

export function jsonOperator(operator: string, { data }: Json, right: Value): Value {
  const path = operator.startsWith('#') ? asArray(right) : [right];
  if (path && ['->', '->>', '#>', '#>>'].includes(operator)) {
    return (operator.endsWith('>>') ? unwrap : wrap)(path.reduce<JsonData | undefined>(member, data));
  }
  if (operator === '?')
    return Array.isArray(data) ? data.includes(templateOf(right)) : member(data, right) !== undefined;
  if (operator !== '||' || !(right instanceof Json)) return UNKNOWN;
  return new Json(
    Array.isArray(data) ? data.concat(right.data) : Object.fromEntries([...entriesOf(data), ...entriesOf(right.data)]),
  );
}

const onJson = (run: (data: JsonData) => Value): BuiltIn =>
  strict(([value]) =>
    value instanceof Json
      ? run(value.data)
      : typeof value === 'string'
        ? run(JSON.parse(value) as JsonData)
        : undefined,
  );

const building =
  (build: (items: JsonData[]) => JsonData): BuiltIn =>
  (args) =>
    args.some(hasUnknown) ? UNKNOWN : new Json(build(args.map(toJson)));

/** Each function under its json and its jsonb name. */
function forBothTypes(functions: BuiltIns): BuiltIns {
  return Object.fromEntries(
    Object.entries(functions).flatMap(([name, run]) => [
      [name, run] as const,
      [name.replace('json', 'jsonb'), run] as const,
    ]),
  );
}

export const JSON_FUNCTIONS = forBothTypes({
  to_json: strict(([value = null]) => new Json(toJson(value))),
  json_array_length: onJson((data) => itemsOf(data).length),
  json_typeof: onJson((data) => (data === null ? 'null' : Array.isArray(data) ? 'array' : typeof data)),
  json_build_array: building((items) => items),
  json_build_object: building((items) =>
    Object.fromEntries(
      items.flatMap((key, index) => (index % 2 === 0 ? [[templateOf(unwrap(key)), items[index + 1] ?? null]] : [])),
    ),
  ),
});

export const JSON_SETS = forBothTypes({
  json_array_elements: onJson((data) => itemsOf(data).map(wrap)),
  json_array_elements_text: onJson((data) => itemsOf(data).map(unwrap)),
  json_object_keys: onJson((data) => entriesOf(data).map(([key]) => key)),
  json_each: onJson((data) => entriesOf(data).map(([key, value]) => new Row(['key', 'value'], [key, wrap(value)]))),
  json_each_text: onJson((data) =>
    entriesOf(data).map(([key, value]) => new Row(['key', 'value'], [key, unwrap(value)])),
  ),
});
