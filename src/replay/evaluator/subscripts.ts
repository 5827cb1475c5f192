import type { ArraySlice, Expr } from '../../catalog/expression.js';
import { evaluate } from './expression.js';
import { jsonOperator } from './functions/json.js';
import type { Tuple } from './tuple.js';
import { isUnknown, Json, lowerBound, UNKNOWN, type Value } from './value.js';

type Subscript = Extract<Expr, { kind: 'subscript' }>;

/** Too few subscripts for an array's dimensions give null, not a row of it. */
export function subscript(expr: Subscript, tuple: Tuple): Value {
  const item = itemAt(expr, tuple);
  return Array.isArray(item) ? null : item;
}

function itemAt({ of, index: written }: Subscript, tuple: Tuple): Value {
  const [whole, index] = [of.kind === 'subscript' ? itemAt(of, tuple) : evaluate(of, tuple), evaluate(written, tuple)];
  if (whole === null || index === null) return null;
  if (whole instanceof Json && !isUnknown(index)) return jsonOperator('->', whole, index);
  return Array.isArray(whole) && typeof index === 'number' ? (whole[index - lowerBound(whole)] ?? null) : UNKNOWN;
}

export function slice({ of, bounds }: ArraySlice, tuple: Tuple): Value {
  const cut = (items: Value, dimension: number): Value => {
    const bound = bounds[dimension];
    if (!bound || items === null) return items;
    if (!Array.isArray(items)) return UNKNOWN;
    const first = lowerBound(items);
    const lower = bound.lower ? evaluate(bound.lower, tuple) : first;
    const upper = bound.upper ? evaluate(bound.upper, tuple) : Infinity;
    if (typeof lower !== 'number' || typeof upper !== 'number')
      return lower === null || upper === null ? null : UNKNOWN;
    return items
      .slice(Math.max(lower - first, 0), Math.max(upper - first + 1, 0))
      .map((item) => cut(item, dimension + 1));
  };
  return cut(evaluate(of, tuple), 0);
}
