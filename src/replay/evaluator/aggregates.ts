import type { CallExpr, Ordering } from '../../catalog/expression.js';
import { evaluate, test } from './expression.js';
import { toJson } from './functions/json.js';
import type { Tuple } from './tuple.js';
import { compare, fromTemplate, hasUnknown, isUnknown, Json, keyOf, templateOf, UNKNOWN, type Value } from './value.js';

type Fold = (values: Value[]) => Value;

const FOLDS: Partial<Record<string, Fold>> = {
  sum: (values) => values.reduce<number>((sum, value) => sum + Number(value), 0),
  min: (values) => values.sort(compare)[0] ?? null,
  max: (values) => values.sort(compare).at(-1) ?? null,
  bool_and: (values) => values.every(Boolean),
  every: (values) => values.every(Boolean),
  bool_or: (values) => values.some(Boolean),
};

export function aggregate(
  { name, args, aggregate: options }: Pick<CallExpr, 'name' | 'args' | 'aggregate'>,
  { group }: Pick<Tuple, 'group'>,
): Value {
  if (!group || !options) return UNKNOWN;
  const passes = group.map((tuple) => (options.filter ? test(options.filter, tuple) : true));
  if (group.some(({ isSure }) => !isSure) || passes.some(isUnknown)) return UNKNOWN;
  const passing = group.filter((_, index) => passes[index]);
  const sorted = sortBy(passing, options.orderBy, (tuple, by) => (typeof by === 'number' ? null : evaluate(by, tuple)));
  const [first, second] = args;
  const all = sorted.map((tuple) => (first ? evaluate(first, tuple) : true));
  const distinct = options.distinct ? uniqueBy(options.orderBy.length > 0 ? all : all.sort(compare), keyOf) : all;
  if (name === 'array_agg') return distinct.length > 0 ? distinct : null;
  if (name.startsWith('json') && sorted.length > 0) {
    const members = second ? sorted.map((tuple) => evaluate(second, tuple)) : distinct;
    if (hasUnknown([distinct, members])) return UNKNOWN;
    const items = members.map(toJson);
    return new Json(
      second ? Object.fromEntries(all.map((key, place) => [templateOf(key), items[place] ?? null])) : items,
    );
  }
  const values = distinct.filter((value) => value !== null);
  if (name === 'count') return values.some(isUnknown) ? UNKNOWN : values.length;
  if (!sorted[0] || values.length === 0) return null;
  const extra = second ? evaluate(second, sorted[0]) : null;
  if (name === 'string_agg') return fromTemplate(values.map(templateOf).join(templateOf(extra)));
  return hasUnknown(values) ? UNKNOWN : (FOLDS[name]?.(values) ?? UNKNOWN);
}

export function sortBy<T>(
  items: readonly T[],
  orderBy: readonly Ordering[],
  keyOf: (item: T, by: Ordering['by']) => Value,
): readonly T[] {
  if (orderBy.length === 0) return items;
  const keyed = items.map((item) => ({ item, keys: orderBy.map(({ by }) => keyOf(item, by)) }));
  keyed.sort((a, b) => {
    for (const [place, { descending, nullsFirst }] of orderBy.entries()) {
      const [left = null, right = null] = [a.keys[place], b.keys[place]];
      const isReversed = left === null || right === null ? nullsFirst : descending;
      const order = compare(left, right);
      if (order !== 0) return isReversed ? -order : order;
    }
    return 0;
  });
  return keyed.map(({ item }) => item);
}

export function uniqueBy<T>(items: readonly T[], key: (item: T) => string): T[] {
  const seen = new Set<string>();
  return items.filter((item) => seen.size < seen.add(key(item)).size);
}
