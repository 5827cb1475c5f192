import type { Expr, WindowCall } from '../../catalog/expression.js';
import { operandsOf } from '../../catalog/walk.js';
import { aggregate, sortBy } from './aggregates.js';
import { evaluate } from './expression.js';
import { spend, type Tuple } from './tuple.js';
import { hasUnknown, keyOf, UNKNOWN, type Value } from './value.js';

/** Gives each row the values of these window calls. Where rows are uncertain, they stay unknown. */
export function withWindows(calls: readonly [Expr, WindowCall][], tuples: readonly Tuple[]): readonly Tuple[] {
  if (calls.length === 0 || tuples.some(({ isSure }) => !isSure)) return tuples;
  const columns = calls.map(([expr, call]) => [expr, valuesOf(call, tuples)] as const);
  return tuples.map((tuple) => ({
    ...tuple,
    expanded: new Map(columns.map(([expr, values]) => [expr, values ? (values.get(tuple) ?? null) : UNKNOWN])),
  }));
}

export function windowCallsIn(expr: Expr): [Expr, WindowCall][] {
  return expr.kind === 'opaque' && expr.form?.kind === 'window'
    ? [[expr, expr.form]]
    : operandsOf(expr).flatMap(windowCallsIn);
}

function valuesOf(call: WindowCall, tuples: readonly Tuple[]): Map<Tuple, Value> | undefined {
  const valueOf = (tuple: Tuple, by: Expr | number) => (typeof by === 'number' ? null : evaluate(by, tuple));
  const partitions = new Map<string, { tuples: Tuple[]; peerKeys: string[] }>();
  for (const tuple of sortBy(tuples, call.orderBy, valueOf)) {
    const [key, peerKey] = [
      call.partitionBy.map((by) => valueOf(tuple, by)),
      call.orderBy.map(({ by }) => valueOf(tuple, by)),
    ];
    if (hasUnknown([key, peerKey])) return undefined;
    const partition = partitions.get(keyOf(key)) ?? { tuples: [], peerKeys: [] };
    partitions.set(keyOf(key), partition);
    partition.tuples.push(tuple);
    partition.peerKeys.push(keyOf(peerKey));
  }
  return new Map(
    [...partitions.values()].flatMap(({ tuples, peerKeys }) =>
      tuples.map((tuple, place) => [tuple, valueAt(call, tuple, place, tuples, peerKeys)] as const),
    ),
  );
}

function valueAt(
  { name, args }: WindowCall,
  tuple: Tuple,
  place: number,
  partition: readonly Tuple[],
  peerKeys: readonly string[],
): Value {
  if (name === 'row_number') return place + 1;
  spend(tuple.session, partition.length);
  const peerKey = peerKeys[place] ?? '';
  if (name === 'rank') return peerKeys.indexOf(peerKey) + 1;
  if (name === 'dense_rank') return new Set(peerKeys.slice(0, place + 1)).size;
  const argument = (index: number, of: Tuple | undefined) => (args[index] && of ? evaluate(args[index], of) : null);
  if (name === 'lag' || name === 'lead') {
    const offset = argument(1, tuple) ?? 1;
    if (typeof offset !== 'number') return UNKNOWN;
    const other = partition[name === 'lag' ? place - offset : place + offset];
    return other ? argument(0, other) : argument(2, tuple);
  }
  const group = partition.slice(0, peerKeys.lastIndexOf(peerKey) + 1);
  if (name === 'first_value' || name === 'last_value') return argument(0, group.at(name === 'first_value' ? 0 : -1));
  return aggregate({ name, args, aggregate: { distinct: false, orderBy: [], filter: undefined } }, { group });
}
