import { parseArray } from '../casts.js';
import { Moment } from '../time.js';
import {
  fromTemplate,
  hasUnknown,
  keyOf,
  lowerBound,
  outputOf,
  Row,
  templateOf,
  UNKNOWN,
  type Value,
} from '../value.js';
import { type BuiltIn, type BuiltIns, strict } from './built-in.js';
import { momentSeries } from './dates.js';

const LONGEST_SERIES = 10_000;

export function asArray(value: Value | undefined): Value[] | undefined {
  const items = typeof value === 'string' ? parseArray(value) : value;
  return Array.isArray(items) ? items : undefined;
}

export function flatten(items: readonly Value[]): Value[] {
  return items.flatMap((item) => (Array.isArray(item) ? flatten(item) : [item]));
}

/** A function of an array, whose items may be unknown. `ofNull` is what a null array counts as. */
function onArray(run: (items: Value[], ...args: Value[]) => Value, ofNull: Value[] | null = null): BuiltIn {
  return ([array = null, ...args]) => {
    const items = array === null ? ofNull : asArray(array);
    return items === null ? null : items ? run(items, ...args) : UNKNOWN;
  };
}

function lengthOf(items: Value[], dimension: Value = 1): number | null {
  if (dimension === 1) return items.length > 0 ? items.length : null;
  return typeof dimension === 'number' && Array.isArray(items[0]) ? lengthOf(items[0], dimension - 1) : null;
}

function series(from: number, to: number, step: number): number[] | undefined {
  const length = Math.floor((to - from) / step) + 1;
  return length <= LONGEST_SERIES ? Array.from({ length }, (_, index) => from + index * step) : undefined;
}

function boundsOf(items: Value[], dimension: Value): [lower: number, upper: number] | undefined {
  const [length, lower] = [lengthOf(items, dimension), lowerBound(items)];
  return length === null ? undefined : [lower, lower + length - 1];
}

const dimensionsOf = (value: Value | undefined): number => (Array.isArray(value) ? 1 + dimensionsOf(value[0]) : 0);

export const ARRAY_FUNCTIONS: BuiltIns = {
  array_length: onArray(lengthOf),
  array_lower: onArray((items, dimension) => boundsOf(items, dimension)?.[0] ?? null),
  array_upper: onArray((items, dimension) => boundsOf(items, dimension)?.[1] ?? null),
  array_ndims: onArray((items) => (items.length > 0 ? dimensionsOf(items) : null)),
  array_replace: onArray((items, from, to) =>
    hasUnknown([...items, from]) ? UNKNOWN : items.map((each) => (keyOf(each) === keyOf(from) ? to : each)),
  ),
  cardinality: onArray((items) => flatten(items).length),
  array_append: onArray((items, item) => [...items, item], []),
  array_prepend: ([item = null, array = null], session) => onArray((items) => [item, ...items], [])([array], session),
  array_cat: onArray((items, more) => (more === null ? items : [...items, ...(asArray(more) ?? [UNKNOWN])]), []),
  array_remove: onArray((items, item) =>
    hasUnknown([...items, item]) ? UNKNOWN : items.filter((each) => keyOf(each) !== keyOf(item)),
  ),
  array_position: onArray((items, item) => {
    const place = items.findIndex((each) => keyOf(each) === keyOf(item));
    return hasUnknown([...items, item]) ? UNKNOWN : place < 0 ? null : place + lowerBound(items);
  }),
  array_to_string: onArray((items, separator, forNull = null) =>
    fromTemplate(
      flatten(items)
        .map((item) => item ?? forNull)
        .filter((item) => item !== null)
        .map(outputOf)
        .join(templateOf(separator)),
    ),
  ),
};

export const ARRAY_SETS: BuiltIns = {
  unnest(args) {
    const columns = args.map((array) => (array === null ? [] : asArray(array)));
    if (!columns.every((column) => column !== undefined)) return UNKNOWN;
    if (columns.length === 1) return flatten(columns);
    const length = Math.max(...columns.map((column) => column.length));
    return Array.from(
      { length },
      (_, index) =>
        new Row(
          [],
          columns.map((column) => column[index] ?? null),
        ),
    );
  },
  generate_subscripts: onArray((items, dimension) => series(...(boundsOf(items, dimension) ?? [1, 0]), 1) ?? UNKNOWN),
  generate_series: strict(([from, to = null, step = 1]) => {
    if (from instanceof Moment) return momentSeries(from, to, step, LONGEST_SERIES);
    return typeof from === 'number' && typeof to === 'number' && typeof step === 'number'
      ? series(from, to, step)
      : undefined;
  }),
};
