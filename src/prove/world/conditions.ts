// Turns what a policy asks of one row into what the row must be like.
import { bodyOf } from '../../analysis/bodies.js';
import { type Atom, columnsOf, type RowVariable, type Term } from '../../analysis/predicate/model.js';
import { pickOf } from '../../analysis/predicate/session.js';
import { sessionInputsOf } from '../../analysis/rights/callers.js';
import type { Expr } from '../../catalog/expression.js';
import { printSql } from '../../catalog/print.js';
import { quoteName, quoteText } from '../../catalog/quote.js';
import { someExpr, walk, withoutCasts } from '../../catalog/walk.js';
import type { Wants } from './wants.js';

/** False if the condition cannot be put in terms of the row alone. */
export function ask(wants: Wants, atom: Atom): boolean {
  if (atom.kind === 'is-null' && atom.term.kind === 'column') return Boolean(wants.pin(atom.term.name, { text: null }));
  if (atom.kind === 'compare' && atom.operator === '=') {
    const [column, other] = atom.left.kind === 'column' ? [atom.left, atom.right] : [atom.right, atom.left];
    if (column.kind === 'column' && other.kind === 'constant')
      return Boolean(wants.pin(column.name, { text: String(other.value) }));
    if (column.kind === 'column' && other.kind === 'column' && column.name === other.name)
      return Boolean(wants.fill(column.name));
  }
  const test = testOf(atom);
  if (test !== undefined) wants.tests.push(test);
  return test !== undefined;
}

/** The condition as SQL on the bare names of one row's columns. */
export function testOf(atom: Atom): string | undefined {
  const [row, ...others] = new Set(columnsOf(atom).map((column) => column.row));
  if (!row || others.length > 0 || sessionInputsOf(atom).length > 0) return undefined;
  switch (atom.kind) {
    case 'not': {
      const inner = atom.arg.kind === 'exists' ? undefined : testOf(atom.arg);
      return inner && `(${inner}) is not true`;
    }
    case 'is-null':
      return atom.term.kind === 'column' ? `${quoteName(atom.term.name)} is null` : undefined;
    case 'compare': {
      const { expr, operator } = atom;
      const sides = expr.kind === 'operator' || expr.kind === 'quantified' ? [expr.left, expr.right] : [expr];
      const [left, right] = [sideOf(atom.left, sides[0], row), sideOf(atom.right, sides[1], row)];
      return left && right && `${left} ${operator} ${right}`;
    }
    default:
      return undefined;
  }
}

function sideOf(term: Term, expr: Expr | undefined, row: RowVariable): string | undefined {
  if (term.kind === 'constant') return typeof term.value === 'string' ? quoteText(term.value) : String(term.value);
  const isForeign = (each: Expr) =>
    each.kind === 'variable' || each.kind === 'subquery' || (each.kind === 'column' && each.source !== row.source);
  const isAsWritten = expr && expr.kind !== 'array' && !someExpr(expr, isForeign);
  const written = isAsWritten ? printSql(expr, { path: [], row: row.source }) : undefined;
  // A cast is part of the test, but COALESCE and the like have been taken apart.
  if (term.kind === 'column') return expr?.kind === 'cast' && written ? written : quoteName(term.name);
  return term.kind === 'derived' ? (written ?? memberOf(term.from, expr, row)) : undefined;
}

/** The member of a JSON column that a subquery or a helper hands on. */
function memberOf(inputs: readonly Term[], side: Expr | undefined, row: RowVariable): string | undefined {
  const [input, ...others] = inputs;
  if (input?.kind !== 'column' || others.length > 0) return undefined;
  const isPick = (expr: Expr): boolean => {
    const of = pickOf(withoutCasts(expr))?.of;
    const root = of && withoutCasts(of);
    return (
      root !== undefined &&
      (root.kind === 'column' ? root.source === row.source && root.column === input.column : isPick(root))
    );
  };
  const picks: Expr[] = [];
  const roots = [...(side ? [side] : []), ...row.calls.flatMap(({ routine }) => bodyOf(routine)?.evaluates ?? [])];
  for (const root of roots) walk(root, { expr: (expr) => void picks.push(...[expr].filter(isPick)) });
  return picks[0] && printSql(picks[0], { path: [], row: row.source });
}
