import type { Span } from '../source/source-file.js';
import type { Expr, FromItem, Ordering, Query, Source } from './expression.js';

const present = <T>(...items: (T | undefined)[]): T[] => items.filter((item) => item !== undefined);
const sortKeys = (orderBy: readonly Ordering[]) => orderBy.flatMap(({ by }) => (typeof by === 'number' ? [] : [by]));

/** The expressions directly inside one. A subquery's are not among them. */
export function operandsOf(expr: Expr): readonly Expr[] {
  switch (expr.kind) {
    case 'call':
      return expr.aggregate
        ? present(...expr.args, expr.aggregate.filter, ...sortKeys(expr.aggregate.orderBy))
        : expr.args;
    case 'and':
    case 'or':
    case 'array':
    case 'tuple':
    case 'opaque':
      return expr.args;
    case 'not':
    case 'test':
    case 'cast':
      return [expr.arg];
    case 'operator':
    case 'quantified':
      return expr.left ? [expr.left, expr.right] : [expr.right];
    case 'field':
      return [expr.of];
    case 'subscript':
      return [expr.of, expr.index];
    case 'case':
      return present(...expr.branches.flatMap(({ when, then }) => [when, then]), expr.otherwise);
    default:
      return [];
  }
}

export interface Walker {
  expr?(expr: Expr): void;
  source?(source: Source): void;
  query?(query: Query): void;
}

/** Visits every expression and source, through subqueries. Each query is entered once, however often it is shared. */
export function walk(root: Expr | Query, walker: Walker): void {
  const entered = new Set<Query>();
  const visitExpr = (expr: Expr | undefined): void => {
    if (!expr) return;
    walker.expr?.(expr);
    if (expr.kind === 'subquery') visitQuery(expr.query);
    else operandsOf(expr).forEach(visitExpr);
  };
  const visitFrom = (item: FromItem): void => {
    if (item.kind === 'join') {
      visitFrom(item.left);
      visitFrom(item.right);
      visitExpr(item.on);
      return;
    }
    walker.source?.(item);
    if (item.kind === 'query') visitQuery(item.query);
    else if (item.kind === 'function') visitExpr(item.call);
    else if (item.kind === 'opaque') item.args.forEach(visitExpr);
  };
  const visitQuery = (query: Query | undefined): void => {
    if (!query || entered.has(query)) return;
    entered.add(query);
    walker.query?.(query);
    query.ctes.forEach(visitQuery);
    if (query.kind === 'set') [query.left, query.right].forEach(visitQuery);
    else if (query.kind === 'values') query.rows.flat().forEach(visitExpr);
    else {
      query.from.forEach(visitFrom);
      visitExpr(query.where);
      for (const output of query.outputs) visitExpr(output.expr);
    }
    if (query.kind === 'select') [...query.groupBy, query.having, ...(query.distinctOn ?? [])].forEach(visitExpr);
    if (query.kind === 'write') {
      visitFrom(query.target);
      for (const assignment of query.assignments) visitExpr(assignment.expr);
      visitQuery(query.insert?.rows);
    } else [...sortKeys(query.orderBy), query.limit, query.offset].forEach(visitExpr);
  };
  if ('excerpt' in root) visitExpr(root);
  else visitQuery(root);
}

export function someExpr(root: Expr | Query, test: (expr: Expr) => boolean): boolean {
  let found = false;
  walk(root, { expr: (expr) => void (found ||= test(expr)) });
  return found;
}

/** The sources whose rows an expression reads. */
export function sourcesUsedBy(root: Expr | Query): Set<Source> {
  const sources = new Set<Source>();
  walk(root, {
    expr(expr) {
      if (expr.kind === 'column' || expr.kind === 'whole-row') sources.add(expr.source);
    },
  });
  return sources;
}

export function conjunctsOf(expr: Expr | undefined): Expr[] {
  if (!expr) return [];
  return expr.kind === 'and' ? expr.args.flatMap(conjunctsOf) : [expr];
}

export function withoutCasts(expr: Expr): Expr {
  return expr.kind === 'cast' ? withoutCasts(expr.arg) : expr;
}

/** `x` for `(select x)`. */
export function withoutSelect(expr: Expr): Expr {
  if (expr.kind !== 'subquery' || expr.mode !== 'scalar' || expr.query.kind !== 'select') return expr;
  const { from, outputs, where, isGrouped, having, limit, offset } = expr.query;
  const [only, ...others] = outputs;
  const isBare = from.length + others.length === 0 && !isGrouped && present(where, having, limit, offset).length === 0;
  return only && isBare ? withoutSelect(only.expr) : expr;
}

/** The stretch of its file that an expression covers. */
export function spanOf(root: Expr): Span {
  let first = Infinity;
  let last = -1;
  const include = (location: number) => {
    if (location < 0) return;
    first = Math.min(first, location);
    last = Math.max(last, location);
  };
  walk(root, {
    expr(expr) {
      if (expr.excerpt !== root.excerpt) return;
      include(expr.location);
      if (expr.kind === 'cast') include(expr.typeLocation);
    },
  });
  return last < 0 ? root.excerpt.span : root.excerpt.spanBetween(first, last);
}
