import type { Constant, Expr } from '../../catalog/expression.js';
import type { Predicate, Term } from './model.js';

/** The operator that is true where this one is false. */
export const OPPOSITES: Partial<Record<string, string>> = {
  '=': '<>',
  '<>': '=',
  '<': '>=',
  '>=': '<',
  '>': '<=',
  '<=': '>',
};

/** A comparison, decided on the spot where its terms allow. */
export function compare(operator: string, left: Term, right: Term, expr: Expr): Predicate {
  if (isNull(left) === true || isNull(right) === true) return false;
  const outcomes = new Set(samples(left).flatMap((a) => samples(right).map((b) => decide(operator, a, b))));
  const [outcome] = outcomes;
  return outcomes.size === 1 && outcome !== undefined ? outcome : { kind: 'compare', operator, left, right, expr };
}

export function isNull(term: Term): Predicate {
  if (term.kind === 'constant') return term.value === null;
  return term.kind !== 'positive' && term.kind !== 'database-role' && { kind: 'is-null', term };
}

/** Values that cover what a term can be, if it is that plain. */
function samples(term: Term): Constant[] {
  return term.kind === 'constant' ? [term.value] : term.kind === 'positive' ? [1, 2, Infinity] : [];
}

function decide(operator: string, a: Constant, b: Constant): boolean | undefined {
  if (typeof a !== typeof b) return undefined;
  if (operator === '=' || operator === '<>') return (a === b) === (operator === '=');
  if (typeof a !== 'number' || typeof b !== 'number') return undefined;
  return { '<': a < b, '<=': a <= b, '>': a > b, '>=': a >= b }[operator];
}
