import type { ColumnExpr, Expr, FromItem, Source } from '../../catalog/expression.js';
import { conjunctsOf, sourcesUsedBy } from '../../catalog/walk.js';
import { Unevaluable } from '../errors.js';
import { evaluate, test } from './expression.js';
import { scan } from './sources.js';
import { rowOf, spend, type Tuple, withRow } from './tuple.js';
import { type Fields, UNKNOWN_ROW } from './value.js';

/** One source joined to the rows so far, or the optional side of an outer join. Then the conditions that it completes. */
type Step = { readonly conditions: readonly Expr[] } & (
  | { readonly source: Source; readonly key: { readonly column: ColumnExpr; readonly value: Expr } | undefined }
  | { readonly optional: Plan; readonly sources: readonly Source[] }
  /** A full join is a left join, and the rows of a right join in which the left side is missing. */
  | { readonly leftJoin: Plan; readonly rightJoin: Plan; readonly sources: readonly Source[] }
);

interface Plan {
  /** Those that use none of the sources. */
  readonly conditions: readonly Expr[];
  readonly steps: readonly Step[];
}

/** Catalog columns whose every value has many rows. */
const UNSELECTIVE = /schema|nspname|namespace|kind$|type$|cmd$|^attnum$/;

/** They are all held at once. */
const MOST_JOINED = 1_000_000;

const plans = new WeakMap<readonly FromItem[], Plan>();

/** The rows of a FROM list that meet a condition. Catalogs are large, so each test is made as early as it can be. */
export function joinAll(from: readonly FromItem[], where: Expr | undefined, outer: Tuple): Tuple[] {
  if (from.length === 0 && !where) return [outer];
  let plan = plans.get(from);
  if (!plan) plans.set(from, (plan = planOf(from, conjunctsOf(where))));
  return run(plan, outer);
}

/** The tuple if it meets the conditions, marked as only possible if that is not known. */
export function filtered(tuple: Tuple, conditions: readonly Expr[]): Tuple | undefined {
  let { isSure } = tuple;
  for (const condition of conditions) {
    const truth = test(condition, tuple);
    if (!truth) return undefined;
    isSure &&= truth === true;
  }
  return isSure === tuple.isSure ? tuple : { ...tuple, isSure };
}

function sourcesOf(item: FromItem): Source[] {
  return item.kind === 'join' ? [...sourcesOf(item.left), ...sourcesOf(item.right)] : [item];
}

function planOf(from: readonly FromItem[], given: readonly Expr[]): Plan {
  const pending = new Map(given.map((condition) => [condition, sourcesUsedBy(condition)]));
  const unbound = new Set(from.flatMap(sourcesOf));
  const isReady = (used: ReadonlySet<Source>) => ![...used].some((source) => unbound.has(source));
  const takeReady = () =>
    [...pending].flatMap(([condition, used]) => (isReady(used) && pending.delete(condition) ? [condition] : []));
  const keyOf = (source: Source) => {
    const keys = [...pending.keys()]
      .flatMap((condition) => keysIn(condition, source))
      .filter(({ value }) => isReady(sourcesUsedBy(value)));
    return keys.find(({ column }) => !UNSELECTIVE.test(column.name)) ?? keys[0];
  };
  const isSelective = (item: FromItem) =>
    item.kind === 'relation' && !UNSELECTIVE.test(keyOf(item)?.column.name ?? 'type');
  const flatten = (item: FromItem): FromItem[] => {
    if (item.kind !== 'join' || item.type !== 'inner') return [item];
    for (const condition of conjunctsOf(item.on)) pending.set(condition, sourcesUsedBy(condition));
    return [...flatten(item.left), ...flatten(item.right)];
  };
  const stepsOf = (item: FromItem): Step[] => {
    if (item.kind !== 'join') {
      const key = keyOf(item);
      unbound.delete(item);
      return [{ source: item, key, conditions: takeReady() }];
    }
    if (item.type === 'full') {
      for (const source of sourcesOf(item)) unbound.delete(source);
      const [leftJoin, rightJoin] = [planOf([{ ...item, type: 'left' }], []), planOf([{ ...item, type: 'right' }], [])];
      return [{ leftJoin, rightJoin, sources: sourcesOf(item.left), conditions: takeReady() }];
    }
    const [kept, optional] = item.type === 'left' ? [item.left, item.right] : [item.right, item.left];
    const [before, sources] = [stepsOfAll([kept]), sourcesOf(optional)];
    for (const source of sources) unbound.delete(source);
    return [...before, { optional: planOf([optional], conjunctsOf(item.on)), sources, conditions: takeReady() }];
  };
  // A table that a key cuts down to a few rows goes ahead of the others.
  const stepsOfAll = (items: readonly FromItem[]): Step[] => {
    const waiting = items.flatMap(flatten);
    const steps: Step[] = [];
    while (waiting.length > 0)
      steps.push(...waiting.splice(Math.max(waiting.findIndex(isSelective), 0), 1).flatMap(stepsOf));
    return steps;
  };
  return { conditions: takeReady(), steps: stepsOfAll(from) };
}

function keysIn(condition: Expr, source: Source): { column: ColumnExpr; value: Expr }[] {
  if (condition.kind !== 'operator' || condition.operator !== '=' || !condition.left) return [];
  const sides = [[condition.left, condition.right] as const, [condition.right, condition.left] as const];
  return sides.flatMap(([column, value]) =>
    column.kind === 'column' && column.source === source ? [{ column, value }] : [],
  );
}

function run({ conditions, steps }: Plan, outer: Tuple): Tuple[] {
  const start = filtered(outer, conditions);
  let tuples = start ? [start] : [];
  for (const step of steps) {
    const next: Tuple[] = [];
    for (const tuple of tuples) {
      const extended = extend(step, tuple);
      spend(tuple.session, extended.length + 1);
      for (const each of extended) {
        const passed = filtered(each, step.conditions);
        if (passed) next.push(passed);
      }
      if (next.length > MOST_JOINED) throw new Unevaluable('it joins more than a million rows');
    }
    tuples = next;
  }
  return tuples;
}

function extend(step: Step, tuple: Tuple): Tuple[] {
  if ('source' in step) {
    const { source, key } = step;
    const { rows, possible } = scan(
      source,
      tuple,
      key && { column: key.column.name, value: evaluate(key.value, tuple) },
    );
    return [
      ...rows.map((row) => withRow(tuple, source, row)),
      ...possible.map((row) => withRow(tuple, source, row, false)),
    ];
  }
  if ('leftJoin' in step) {
    const mayLack = (row: Fields | null | undefined) => row === null || row === UNKNOWN_ROW;
    const unmatched = run(step.rightJoin, tuple).filter((each) =>
      step.sources.every((source) => mayLack(rowOf(each, source))),
    );
    return [...run(step.leftJoin, tuple), ...unmatched];
  }
  const matches = run(step.optional, { ...tuple, isSure: true });
  if (matches.some(({ isSure }) => isSure))
    return matches.map((match) => ({ ...match, isSure: match.isSure && tuple.isSure }));
  const row = matches.length > 0 ? UNKNOWN_ROW : null;
  return [step.sources.reduce((outer, source) => withRow(outer, source, row), tuple)];
}
