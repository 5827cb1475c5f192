import type { Expr, Query, Select, SetOperation } from '../../catalog/expression.js';
import { operandsOf } from '../../catalog/walk.js';
import { byObject } from '../../source/memo.js';
import { sortBy, uniqueBy } from './aggregates.js';
import { evaluate, returnsSet, tryEffects } from './expression.js';
import { asArray } from './functions/arrays.js';
import { filtered, joinAll } from './joins.js';
import { combineQueries } from './set-operations.js';
import type { Tuple } from './tuple.js';
import { keyOf, Row, type Rows, UNKNOWN, type Value } from './value.js';
import { windowCallsIn, withWindows } from './windows.js';
import { runWrite } from './writes.js';

interface Result {
  readonly row: Row;
  readonly tuple: Tuple;
}

/** A loop runs the same query many times. */
const selectListOf = byObject(({ outputs }: Query) => {
  const exprs = outputs.map(({ expr }) => expr);
  const names = outputs.map(({ name }) => name);
  return { names, exprs, sets: exprs.flatMap(setCallsIn), windows: exprs.flatMap(windowCallsIn) };
});

/** Runs a query for the given outer row. Where that row is only possible, so are any effects of the query. */
export function runQuery(query: Query, outer: Tuple): Rows {
  const tuple: Tuple = { session: outer.session, frame: outer.frame, isSure: true, outer };
  for (const cte of query.ctes) if (cte.kind === 'write') runWrite(cte, tuple);
  if (query.kind === 'write') return runWrite(query, tuple);
  const { names } = selectListOf(query);
  const unsorted =
    query.kind === 'select'
      ? select(query, tuple)
      : query.kind === 'set'
        ? setOperation(query, names, tuple)
        : query.rows.map((exprs) => ({
            row: new Row(
              names,
              exprs.map((expr) => evaluate(expr, tuple)),
            ),
            tuple,
          }));
  const sorted = sortBy(unsorted, query.orderBy, (result, by) =>
    typeof by === 'number' ? result.row.get('', by) : evaluate(by, result.tuple),
  );
  const sure = sorted.filter((result) => result.tuple.isSure);
  const keys = query.kind === 'select' ? query.distinctOn : undefined;
  // An output is not evaluated again, for it may have effects.
  const distinctKey = ({ row, tuple }: Result) =>
    keyOf(
      (keys ?? []).map((key) => {
        const place = query.outputs.findIndex(({ expr }) => expr === key);
        return place < 0 ? evaluate(key, tuple) : row.get('', place);
      }),
    );
  const rows = (keys ? uniqueBy(sure, distinctKey) : sure).map(({ row }) => row);
  const possible = sorted.filter((result) => !result.tuple.isSure).map(({ row }) => row);
  const [offset = 0, limit = Infinity] = [query.offset, query.limit].map(
    (expr) => (expr && evaluate(expr, tuple)) ?? undefined,
  );
  if (typeof offset !== 'number' || typeof limit !== 'number') return { rows: [], possible: [...rows, ...possible] };
  return { rows: rows.slice(offset, offset + limit), possible: rows.length >= offset + limit ? [] : possible };
}

function select(query: Select, outer: Tuple): Result[] {
  const { guesses } = outer.session;
  const joined = joinAll(query.from, query.where, outer);
  const { names, exprs, sets, windows } = selectListOf(query);
  // A table that is empty here holds data elsewhere.
  if (joined.length === 0 && outer.session.guesses > guesses) tryEffects(exprs, outer);
  const groups = query.isGrouped ? groupsOf(joined, query.groupBy, outer) : joined;
  const { having } = query;
  const kept = withWindows(windows, having ? groups.flatMap((tuple) => filtered(tuple, [having]) ?? []) : groups);
  return (sets.length > 0 ? kept.flatMap((tuple) => expand(sets, tuple)) : kept).map((tuple) => ({
    row: new Row(
      names,
      exprs.map((expr) => evaluate(expr, tuple)),
    ),
    tuple,
  }));
}

function groupsOf(tuples: readonly Tuple[], keys: readonly Expr[], outer: Tuple): Tuple[] {
  if (keys.length === 0) return [{ ...outer, group: tuples }];
  const groups = new Map<string, Tuple & { group: Tuple[] }>();
  for (const tuple of tuples) {
    const key = keyOf(keys.map((expr) => evaluate(expr, tuple)));
    const found = groups.get(key) ?? { ...tuple, group: [] };
    found.group.push(tuple);
    groups.set(key, found);
  }
  return [...groups.values()];
}

function setCallsIn(expr: Expr): Expr[] {
  return returnsSet(expr) ? [expr] : operandsOf(expr).flatMap(setCallsIn);
}

/** Set-returning calls in a select list run side by side. */
function expand(calls: readonly Expr[], tuple: Tuple): Tuple[] {
  const sets = calls.map((call) => asArray(evaluate(call, tuple) ?? []));
  const length = Math.max(...sets.map((set) => set?.length ?? 1));
  return Array.from({ length }, (_, index) => {
    const items = calls.map((call, place): [Expr, Value] => [
      call,
      sets[place] ? (sets[place][index] ?? null) : UNKNOWN,
    ]);
    return {
      ...tuple,
      isSure: tuple.isSure && !sets.includes(undefined),
      expanded: new Map([...(tuple.expanded ?? []), ...items]),
    };
  });
}

function setOperation(query: SetOperation, names: readonly string[], tuple: Tuple): Result[] {
  const { rows, possible } = combineQueries(query, tuple);
  const result = (isSure: boolean) => (row: Row) => ({ row: new Row(names, row.values), tuple: { ...tuple, isSure } });
  return [...rows.map(result(true)), ...possible.map(result(false))];
}
