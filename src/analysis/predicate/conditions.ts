import type { Expr, OperatorExpr, QuantifiedExpr } from '../../catalog/expression.js';
import { withoutCasts } from '../../catalog/walk.js';
import { compare, isNull, OPPOSITES } from './compare.js';
import { type Closure, derivedFrom, type Environment } from './environment.js';
import type { Lowering } from './lowering.js';
import { and, isOpaque, not, or, type Predicate, type Term } from './model.js';
import { anyMember, anyRow } from './rows.js';
import { pickOf } from './session.js';
import { resolve, whereNull, withTerm } from './values.js';

/** Where a boolean expression has the wanted value. Where it is null, it has neither. */
export function holds(lowering: Lowering, closure: Closure, wanted: boolean): Predicate {
  return resolve(lowering, closure, (leaf) => holdsPlainly(lowering, leaf, wanted));
}

function holdsPlainly(lowering: Lowering, leaf: Closure, wanted: boolean): Predicate {
  const { expr, env } = leaf;
  const part = (each: Expr, value: boolean) => holds(lowering, { expr: each, env }, value);
  const orOpposite = (predicate: Predicate, isMeant = wanted) => (isMeant ? predicate : not(predicate));
  switch (expr.kind) {
    case 'and':
    case 'or':
      return ((expr.kind === 'and') === wanted ? and : or)(...expr.args.map((arg) => part(arg, wanted)));
    case 'not':
      return part(expr.arg, !wanted);
    case 'test': {
      const passes = expr.is === null ? whereNull(lowering, { expr: expr.arg, env }) : part(expr.arg, expr.is);
      return orOpposite(passes, wanted !== expr.negated);
    }
    case 'operator':
      if (expr.operator === '->>' || expr.operator === '->' || pickOf(expr)) return asFlag(lowering, leaf, wanted);
      return expr.left ? operation(lowering, expr, expr.left, env, wanted) : unknown(derivedFrom(leaf));
    case 'quantified':
      return quantified(lowering, expr, env, wanted);
    case 'subquery':
      if (expr.mode === 'exists') return orOpposite(anyRow(lowering, expr.query, env, () => true));
      return unknown(derivedFrom(leaf));
    default:
      return asFlag(lowering, leaf, wanted);
  }
}

/** A value that stands as a condition by itself. */
function asFlag(lowering: Lowering, leaf: Closure, wanted: boolean): Predicate {
  return withTerm(lowering, leaf, (term) =>
    isOpaque(term) ? unknown(term) : compare('=', term, { kind: 'constant', value: wanted }, leaf.expr),
  );
}

export function unknown(...terms: Term[]): Predicate {
  return { kind: 'unknown', terms };
}

function comparison(
  lowering: Lowering,
  operator: string,
  left: Closure,
  right: Closure,
  expr: Expr,
  wanted: boolean,
): Predicate {
  if (left.expr.kind === 'tuple' && right.expr.kind === 'tuple' && operator === '=') {
    const others = right.expr.args;
    const pairs = left.expr.args.map((arg, place) =>
      comparison(lowering, operator, { ...left, expr: arg }, { ...right, expr: others[place] ?? arg }, expr, wanted),
    );
    return (wanted ? and : or)(...pairs);
  }
  const meant = wanted ? operator : OPPOSITES[operator];
  return withTerm(lowering, left, (a) =>
    withTerm(lowering, right, (b) => (meant === undefined ? unknown(a, b) : compare(meant, a, b, expr))),
  );
}

function operation(
  lowering: Lowering,
  expr: OperatorExpr,
  leftExpr: Expr,
  env: Environment,
  wanted: boolean,
): Predicate {
  const { operator } = expr;
  const [left, right] = [
    { expr: leftExpr, env },
    { expr: expr.right, env },
  ];
  for (const [condition, other] of [
    [left, right],
    [right, left],
  ] as const) {
    const value = other.expr.kind === 'constant' ? other.expr.value : undefined;
    if (typeof value === 'boolean' && (operator === '=' || operator === '<>'))
      return holds(lowering, condition, (value === wanted) === (operator === '='));
  }
  const [holder, held] = operator === '<@' ? [right, left] : [left, right];
  const among = (array: Closure, item: Closure | undefined) =>
    anyMember(lowering, array, ([member]) => comparison(lowering, '=', member ?? array, item ?? held, expr, true));
  if (wanted && operator === '&&') return anyMember(lowering, right, ([item]) => among(left, item));
  const items = withoutCasts(held.expr);
  if (wanted && (operator === '@>' || operator === '<@') && items.kind === 'array')
    return and(...items.args.map((item) => among(holder, { expr: item, env })));
  if (operator === 'is distinct from') {
    const bothNull = and(withTerm(lowering, left, isNull), withTerm(lowering, right, isNull));
    const same = or(comparison(lowering, '=', left, right, expr, true), bothNull);
    return wanted ? not(same) : same;
  }
  return comparison(lowering, operator, left, right, expr, wanted);
}

/** ANY is true, and ALL false, by one member. The other outcome needs every member, so it is the lack of one. */
function quantified(lowering: Lowering, expr: QuantifiedExpr, env: Environment, wanted: boolean): Predicate {
  const { operator, all, left } = expr;
  const decides = anyMember(lowering, { expr: expr.right, env }, (values) => {
    const lefts = left.kind === 'tuple' ? left.args : [left];
    const pairs = lefts.map((each, place) =>
      comparison(lowering, operator, { expr: each, env }, values[place] ?? { expr: expr.right, env }, expr, !all),
    );
    return (operator === '=') === all ? or(...pairs) : and(...pairs);
  });
  return wanted === all ? not(decides) : decides;
}
