import { parseJson } from '../casts.js';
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
export const unwrap = (data: JsonData | undefined): Value =>
  data === undefined || data === null ? null : typeof data === 'string' ? data : templateOf(new Json(data));
const itemsOf = (data: JsonData) => (Array.isArray(data) ? data : []);

function member(data: JsonData | undefined, key: Value): JsonData | undefined {
  if (Array.isArray(data)) return Number.isInteger(Number(key)) ? data.at(Number(key)) : undefined;
  return entriesOf(data ?? null).find(([name]) => name === key)?.[1];
}

function contains(whole: JsonData | undefined, part: JsonData): boolean {
  if (Array.isArray(whole))
    return (Array.isArray(part) ? part : [part]).every((wanted) => whole.some((item) => contains(item, wanted)));
  if (typeof whole !== 'object' || whole === null || typeof part !== 'object' || part === null) return whole === part;
  return !Array.isArray(part) && entriesOf(part).every(([key, wanted]) => contains(member(whole, key), wanted));
}

export function jsonOperator(operator: string, { data }: Json, right: Value): Value {
  const path = operator.startsWith('#') ? asArray(right) : [right];
  if (path && ['->', '->>', '#>', '#>>'].includes(operator)) {
    return (operator.endsWith('>>') ? unwrap : wrap)(path.reduce<JsonData | undefined>(member, data));
  }
  const has = (key: Value) => (Array.isArray(data) ? data.includes(templateOf(key)) : member(data, key) !== undefined);
  if (operator === '?') return has(right);
  if (operator === '?|' || operator === '?&')
    return asArray(right)?.[operator === '?|' ? 'some' : 'every'](has) ?? UNKNOWN;
  if (operator === '-' && typeof right === 'string') {
    if (Array.isArray(data)) return new Json(data.filter((item) => item !== right));
    return new Json(Object.fromEntries(entriesOf(data).filter(([key]) => key !== right)));
  }
  const other = typeof right === 'string' && ['@>', '<@', '||'].includes(operator) ? parseJson(right) : right;
  if (!(other instanceof Json)) return UNKNOWN;
  if (operator === '@>') return contains(data, other.data);
  if (operator === '<@') return contains(other.data, data);
  if (operator !== '||') return UNKNOWN;
  return new Json(
    Array.isArray(data) ? data.concat(other.data) : Object.fromEntries([...entriesOf(data), ...entriesOf(other.data)]),
  );
}

const onJson = (run: (data: JsonData) => Value): BuiltIn =>
  strict(([value]) =>
    value instanceof Json ? run(value.data) : typeof value === 'string' ? run(parseJson(value).data) : undefined,
  );

const building =
  (build: (items: JsonData[]) => JsonData): BuiltIn =>
  (args) =>
    args.some(hasUnknown) ? UNKNOWN : new Json(build(args.map(toJson)));

const extractPath = (finish: (data: JsonData | undefined) => Value): BuiltIn =>
  strict(([json = null, ...path], session) =>
    onJson((data) => finish(path.reduce<JsonData | undefined>(member, data)))([json], session),
  );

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
  row_to_json: strict(([value = null]) => new Json(toJson(value))),
  json_to_record: onJson(wrap),
  json_extract_path: extractPath(wrap),
  json_extract_path_text: extractPath(unwrap),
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
  json_to_recordset: onJson((data) => itemsOf(data).map(wrap)),
  json_array_elements_text: onJson((data) => itemsOf(data).map(unwrap)),
  json_object_keys: onJson((data) => entriesOf(data).map(([key]) => key)),
  json_each: onJson((data) => entriesOf(data).map(([key, value]) => new Row(['key', 'value'], [key, wrap(value)]))),
  json_each_text: onJson((data) =>
    entriesOf(data).map(([key, value]) => new Row(['key', 'value'], [key, unwrap(value)])),
  ),
});
