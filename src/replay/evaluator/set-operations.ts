import type { Recursion, SetOperation } from '../../catalog/expression.js';
import { uniqueBy } from './aggregates.js';
import { runQuery } from './query.js';
import { spend, type Tuple } from './tuple.js';
import { hasUnknown, keyOf, type Row, type Rows, UNKNOWN_ROW, UNKNOWN_ROWS } from './value.js';

/** What a round of a recursive query costs of the step budget. */
const ROUND_COST = 50;

export function combineQueries(query: SetOperation, tuple: Tuple): Rows {
  const { operator, all, recursion } = query;
  const left = runQuery(query.left, tuple);
  if (recursion) return recurse(query, recursion, left, tuple);
  const right = runQuery(query.right, tuple);
  const kept = (rows: readonly Row[]) => (all ? rows : uniqueBy(rows, keyOf));
  if (operator === 'union')
    return { rows: kept([...left.rows, ...right.rows]), possible: kept([...left.possible, ...right.possible]) };
  if (right.possible.length > 0 || hasUnknown([...left.rows, ...right.rows]))
    return { rows: [], possible: kept([...left.rows, ...left.possible]) };
  const counts = new Map<string, number>();
  for (const key of right.rows.map(keyOf)) counts.set(key, (counts.get(key) ?? 0) + 1);
  const takeMatch = (key: string) => {
    const count = counts.get(key) ?? 0;
    counts.set(key, count - 1);
    return count > 0;
  };
  return {
    rows: kept(left.rows).filter((row) => takeMatch(keyOf(row)) === (operator === 'intersect')),
    possible: kept(left.possible),
  };
}

function recurse({ right, all }: SetOperation, recursion: Recursion, start: Rows, tuple: Tuple): Rows {
  const found: Row[] = [];
  const seen = new Set<string>();
  let isComplete = true;
  for (let round = start; ;) {
    spend(tuple.session, ROUND_COST);
    isComplete &&= round.possible.length === 0;
    const rows = all ? round.rows : round.rows.filter((row) => seen.size < seen.add(keyOf(row)).size);
    if (rows.length === 0) return { rows: found, possible: isComplete ? [] : [UNKNOWN_ROW] };
    for (const row of rows) found.push(row);
    round = runQuery(right, { ...tuple, lastRound: { recursion, rows } });
  }
}

/** What a recursive query reads of itself. */
export function lastRound(recursion: Recursion, tuple: Tuple | undefined): Rows {
  while (tuple && tuple.lastRound?.recursion !== recursion) tuple = tuple.outer;
  return tuple?.lastRound ? { rows: tuple.lastRound.rows, possible: [] } : UNKNOWN_ROWS;
}
