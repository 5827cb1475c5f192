import { DAY, Interval, Moment } from './time.js';

/** Stands in a text for a part that is not known. It is a valid name, so that the rest can still be parsed. */
export const HOLE = 'safegres_unknown_part';

/** A value that replay cannot know. Of a text, the parts around the holes may be known. */
export class Unknown {
  constructor(readonly template = HOLE) {}
}

export const UNKNOWN = new Unknown();
/** DEFAULT, in a write. */
export const COLUMN_DEFAULT = new Unknown();

/** An oid that prints as a name, such as a regclass. */
export class ObjectId {
  constructor(
    readonly type: string,
    readonly id: number,
    /** Its name now, under the search path of the moment. */
    readonly print: () => string,
  ) {}
}

export type JsonData = null | boolean | number | string | JsonData[] | { [key: string]: JsonData };

export class Json {
  constructor(readonly data: JsonData) {}
}

/** What the columns of a source are read from. */
export interface Fields {
  get(name: string, position: number): Value;
}

export class Row implements Fields {
  constructor(
    readonly names: readonly string[],
    readonly values: readonly Value[],
  ) {}

  get(name: string, position = -1): Value {
    const value = this.values[position < 0 ? this.names.indexOf(name) : position];
    return value === undefined ? UNKNOWN : value;
  }

  with(name: string, value: Value): Row {
    const place = this.names.indexOf(name);
    return place < 0
      ? new Row([...this.names, name], [...this.values, value])
      : new Row(this.names, this.values.with(place, value));
  }
}

export type Value = null | boolean | number | string | Value[] | Row | Json | ObjectId | Moment | Interval | Unknown;
export type Truth = boolean | null | Unknown;

export interface Rows {
  readonly rows: readonly Row[];
  /** Rows that may or may not be in the result. One whose values are unknown stands for any number. */
  readonly possible: readonly Row[];
}

export const NO_ROWS: Rows = { rows: [], possible: [] };
export const UNKNOWN_ROW = new Row([], []);
export const UNKNOWN_ROWS: Rows = { rows: [], possible: [UNKNOWN_ROW] };

/** The catalogs' int2vector and oidvector count from zero, and so do the arrays that are cast from them. */
const zeroBased = new WeakMap<readonly Value[], 'vector' | 'array'>();

export function countingFromZero(items: Value[], form: 'vector' | 'array'): Value[] {
  zeroBased.set(items, form);
  return items;
}

export function lowerBound(items: readonly Value[]): number {
  return zeroBased.has(items) ? 0 : 1;
}

export function isUnknown(value: Value | undefined): value is Unknown {
  return value instanceof Unknown;
}

/** A text, which is unknown if it has holes. */
export function fromTemplate(text: string): string | Unknown {
  return text.includes(HOLE) ? new Unknown(text) : text;
}

/** A value as Postgres prints it, with holes for what is not known. */
export function templateOf(value: Value): string {
  if (typeof value !== 'object') return String(value);
  if (value === null) return '';
  if (value instanceof Unknown) return value.template;
  if (value instanceof ObjectId) return value.print();
  if (value instanceof Json) return printJson(value.data);
  if (value instanceof Moment || value instanceof Interval) return value.toString();
  if (value instanceof Row) {
    const field = (text: string) => (/^$|[\s,()"\\]/.test(text) ? `"${text.replace(/["\\]/g, '$&$&')}"` : text);
    return `(${value.values.map((each) => (each === null ? '' : field(outputOf(each)))).join(',')})`;
  }
  if (zeroBased.get(value) === 'vector') return value.map(templateOf).join(' ');
  const item = (text: string) => (/^(null)?$|[\s,{}"\\]/i.test(text) ? `"${text.replace(/["\\]/g, '\\$&')}"` : text);
  return `{${value.map((each) => (each === null ? 'NULL' : Array.isArray(each) ? templateOf(each) : item(outputOf(each)))).join(',')}}`;
}

/** As format() and concat() print a value, which for a boolean is not as a cast does. */
export function outputOf(value: Value): string {
  return typeof value === 'boolean' ? (value ? 't' : 'f') : templateOf(value);
}

function printJson(data: JsonData): string {
  if (Array.isArray(data)) return `[${data.map(printJson).join(', ')}]`;
  if (typeof data !== 'object' || data === null) return JSON.stringify(data);
  return `{${entriesOf(data)
    .map(([key, value]) => `${JSON.stringify(key)}: ${printJson(value)}`)
    .join(', ')}}`;
}

/** In jsonb's order: shorter keys first. */
export function entriesOf(data: JsonData): [string, JsonData][] {
  if (typeof data !== 'object' || data === null || Array.isArray(data)) return [];
  return Object.entries(data).sort(([a], [b]) => a.length - b.length || (a < b ? -1 : 1));
}

export function hasUnknown(value: Value): boolean {
  if (Array.isArray(value)) return value.some(hasUnknown);
  return value instanceof Row ? value.values.some(hasUnknown) : isUnknown(value);
}

/** Equal for equal values. */
export function keyOf(value: Value): string {
  if (value instanceof ObjectId) return String(value.id);
  if (Array.isArray(value)) return JSON.stringify(value.map(keyOf));
  return value instanceof Row ? keyOf([...value.values]) : value === null ? '\0' : templateOf(value);
}

/** Orders two known values of one type, with nulls last. */
export function compare(a: Value, b: Value): number {
  if (a === null || b === null) return Number(a === null) - Number(b === null);
  if (typeof a === 'number' && typeof b === 'number') return a - b;
  if (typeof a === 'string' && typeof b === 'string') return a < b ? -1 : Number(a > b);
  const [left, right] = [a, b].map((each) =>
    each instanceof Row
      ? [...each.values]
      : each instanceof ObjectId
        ? each.id
        : each instanceof Moment
          ? each.time
          : each,
  );
  if (typeof left === 'number' && typeof right === 'number') return left - right;
  if (a instanceof Interval && b instanceof Interval) return (a.months - b.months) * 30 * DAY + a.time - b.time;
  if (Array.isArray(left) && Array.isArray(right)) {
    return (
      left.map((item, index) => compare(item, right[index] ?? null)).find((order) => order !== 0) ??
      left.length - right.length
    );
  }
  const [first, second] = [templateOf(a), templateOf(b)];
  return first < second ? -1 : Number(first > second);
}

export function not(truth: Truth): Truth {
  return typeof truth === 'boolean' ? !truth : truth;
}

/** OR with `decisive` true, AND with false. It stops at the first operand that decides. */
export function combine<T>(decisive: boolean, operands: Iterable<T>, test: (operand: T) => Truth): Truth {
  let result: Truth = !decisive;
  for (const operand of operands) {
    const truth = test(operand);
    if (truth === decisive) return decisive;
    if (truth !== !decisive && !isUnknown(result)) result = truth;
  }
  return result;
}
