import type { CallExpr, Expr, FromItem } from '../../catalog/expression.js';
import type { Clause, Column, Index, Table } from '../../catalog/model.js';
import { isBuiltIn, sameType, TEXT, typeOf } from '../../catalog/types.js';
import { conjunctsOf, operandsOf, someExpr, sourcesUsedBy, withoutCasts, withoutSelect } from '../../catalog/walk.js';
import { sessionTermOf } from '../predicate/session.js';

/** A condition of a policy on a JSON column of its own table. */
export interface JsonFilter {
  readonly condition: Expr;
  readonly column: Column;
  /** The column, or what is taken out of it: the expression that an index must be on. */
  readonly key: Expr;
  /** `gin-keys` is GIN with the default operator class. Undefined where no index can serve the condition. */
  readonly wants: 'btree' | 'gin' | 'gin-keys' | undefined;
  readonly isServed: boolean;
}

const ORDERINGS = ['=', '<', '>', '<=', '>='];

export function findJsonFilters(table: Table, clause: Clause): JsonFilter[] {
  const isJson = (expr: Expr) => expr.kind === 'column' && isBuiltIn(expr.column?.type, 'jsonb', 'json');
  if (!someExpr(clause.expr, isJson)) return [];
  const indexes = indexesOf(table);
  const usesRow = (expr: Expr | undefined) => expr !== undefined && sourcesUsedBy(expr).has(clause.row);
  const columnOf = (expr: Expr): Column | undefined => {
    if (expr.kind !== 'column') return operandsOf(expr).map(columnOf).find(Boolean);
    return expr.source === clause.row && isBuiltIn(expr.column?.type, 'jsonb', 'json') ? expr.column : undefined;
  };
  const isOfRowAlone = (expr: Expr) =>
    !someExpr(
      expr,
      (each) =>
        each.kind === 'subquery' ||
        (each.kind === 'column' && each.source !== clause.row) ||
        (each.kind === 'call' && !isRepeatable(each)),
    );
  const keysIn = (expr: Expr): Expr[] =>
    !columnOf(expr) ? [] : isOfRowAlone(expr) ? [expr] : operandsOf(expr).flatMap(keysIn);

  /** The conditions that are ANDed with one are its `siblings`. If an index serves one, the rest only filter a few rows. */
  const filtersIn = (written: Expr, siblings: readonly Expr[]): JsonFilter[] => {
    const condition = withoutIdleTest(written);
    if (condition.kind === 'and')
      return condition.args
        .filter((arg) => someExpr(arg, isJson))
        .flatMap((arg) => filtersIn(arg, [...siblings, ...condition.args.filter((each) => each !== arg)]));
    if (condition.kind === 'or') return condition.args.flatMap((arg) => filtersIn(arg, siblings));
    const isIndexed = (expr: Expr, key: Expr) =>
      indexes.some((index) => serves(index, expr, key, wantedFor(expr, key, usesRow), siblings));
    const isNarrowed = siblings.some(
      (sibling) => isSelective(sibling) && operandsOf(sibling).some((key) => usesRow(key) && isIndexed(sibling, key)),
    );
    const isBare = condition.kind === 'cast' && isOfRowAlone(condition);
    const own = (isBare ? [condition] : operandsOf(condition)).flatMap(keysIn).flatMap((key) => {
      const [column, wants] = [columnOf(key), wantedFor(condition, key, usesRow)];
      return column ? [{ condition, column, key, wants, isServed: isNarrowed || isIndexed(condition, key) }] : [];
    });
    return [
      ...own,
      ...[condition, ...operandsOf(condition)].flatMap(conditionsInside).flatMap((each) => filtersIn(each, siblings)),
    ];
  };
  return filtersIn(clause.expr, []);
}

/** Whether it gives the same for the same arguments, so that an index could hold it. */
function isRepeatable(call: CallExpr): boolean {
  return call.routines.length > 0
    ? call.routines.every(({ volatility }) => volatility === 'immutable')
    : call.args.length > 0 && !sessionTermOf(call);
}

function withoutIdleTest(condition: Expr): Expr {
  const isIdle =
    condition.kind === 'operator' &&
    condition.operator === '=' &&
    condition.right.kind === 'constant' &&
    condition.right.value === true;
  return (isIdle ? condition.left : undefined) ?? condition;
}

/** A subquery's conditions, and the functions that it takes its rows from. */
function conditionsInside(expr: Expr): Expr[] {
  if (expr.kind !== 'subquery' || expr.query.kind !== 'select') return [];
  const inFrom = (item: FromItem): Expr[] =>
    item.kind === 'join'
      ? [...inFrom(item.left), ...inFrom(item.right), ...conjunctsOf(item.on)]
      : item.kind === 'function'
        ? [item.call]
        : [];
  const sets = expr.mode === 'rows' ? expr.query.outputs.map((output) => withoutCasts(output.expr)) : [];
  return [...conjunctsOf(expr.query.where), ...expr.query.from.flatMap(inFrom), ...sets];
}

export function indexesOf(table: Table): Index[] {
  return [...table.indexes, ...(table.isPartition ? table.parents.flatMap(indexesOf) : [])];
}

function isSelective(condition: Expr): boolean {
  return (
    (condition.kind === 'operator' || condition.kind === 'quantified') && ['=', '@>', '?'].includes(condition.operator)
  );
}

function wantedFor(condition: Expr, key: Expr, usesRow: (expr: Expr | undefined) => boolean): JsonFilter['wants'] {
  if (condition === key || (condition.kind === 'test' && condition.arg === key)) return 'btree';
  if (condition.kind !== 'operator' && condition.kind !== 'quantified') return undefined;
  const { operator, left, right } = condition;
  if ((left !== key && right !== key) || usesRow(left === key ? right : left)) return undefined;
  if (condition.kind === 'quantified') return left === key && operator === '=' && !condition.all ? 'btree' : undefined;
  if (ORDERINGS.includes(operator)) return 'btree';
  if (left !== key) return operator === '<@' ? 'gin' : undefined;
  return ['@>', '@?', '@@'].includes(operator) ? 'gin' : ['?', '?|', '?&'].includes(operator) ? 'gin-keys' : undefined;
}

function serves(
  { method, keys, where }: Index,
  condition: Expr,
  key: Expr,
  wants: JsonFilter['wants'],
  siblings: readonly Expr[],
): boolean {
  const shape = shapeOf(key);
  const isAmong = (part: Expr, conditions: readonly Expr[]) =>
    conditions.some((each) => shapeOf(each) === shapeOf(part));
  const isImplied = (part: Expr) =>
    (part.kind === 'test' && part.negated && shapeOf(part.arg) === shape) || isAmong(part, [condition, ...siblings]);
  if (!conjunctsOf(where).every(isImplied)) return false;
  if (
    isAmong(condition, conjunctsOf(where)) ||
    isAmong(
      condition,
      keys.slice(0, 1).map(({ expr }) => expr),
    )
  )
    return true;
  const operator = 'operator' in condition ? condition.operator : '';
  // A helper may be inlined, and LIKE has operator classes of its own, so there an index on the key is given the benefit.
  if (!wants)
    return (
      (operator.startsWith('~') || (condition.kind === 'call' && condition.routines.length > 0)) &&
      keys.some(({ expr }) => someExpr(expr, (each) => shapeOf(each) === shape))
    );
  if (wants === 'btree')
    return (
      (method === 'btree' || (method === 'hash' && operator === '=')) &&
      keys[0] !== undefined &&
      shapeOf(keys[0].expr) === shape
    );
  return (
    method === 'gin' &&
    keys.some(({ expr, opclass }) => shapeOf(expr) === shape && (wants === 'gin' || opclass !== 'jsonb_path_ops'))
  );
}

/** Equal for expressions that Postgres takes to be the same: a cast of a literal, or to the same type, is none. */
export function shapeOf(written: Expr): string {
  const expr = withoutSelect(written);
  if (expr.kind === 'cast') {
    const isIdle =
      withoutCasts(expr).kind === 'constant' ||
      sameType(typeOf(expr.arg) ?? (withoutSelect(expr.arg).kind === 'call' ? TEXT : { name: '' }), expr.type);
    return isIdle ? shapeOf(expr.arg) : `${shapeOf(expr.arg)}::${(expr.type.definition ?? expr.type).name}`;
  }
  if (expr.kind === 'constant')
    return JSON.stringify(expr.value).replace(/^"\{.*/s, (path) => path.replaceAll(' ', ''));
  if (expr.kind === 'column') return (expr.column ?? expr).name;
  const label =
    'operator' in expr
      ? expr.operator
      : expr.kind === 'call'
        ? expr.name
        : expr.kind === 'test'
          ? `${String(expr.negated)} ${String(expr.is)}`
          : expr.kind;
  return `${label}(${operandsOf(expr).map(shapeOf).join()})`;
}
