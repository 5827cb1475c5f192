// Some forms put one expression in several places: a variable's value, the subject of BETWEEN or of a simple CASE.
// Nested, they double with each level, and whatever walks the result would never end.
import type { Expr } from '../catalog/expression.js';
import { operandsOf, walk } from '../catalog/walk.js';

const LARGEST_REPEATED = 5000;

export function isTooLargeToRepeat(expr: Expr): boolean {
  if (expr.kind !== 'subquery' && operandsOf(expr).length === 0) return false;
  let size = 0;
  walk(expr, { expr: () => void (size += 1) });
  return size > LARGEST_REPEATED;
}

export function checkRepeatable(expr: Expr | undefined): void {
  if (expr && isTooLargeToRepeat(expr)) throw new RangeError('an expression is nested too deeply');
}
