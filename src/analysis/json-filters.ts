import type { Expr } from '../catalog/expression.js';
import type { Clause, Column, Index, Table } from '../catalog/model.js';
import { isBuiltIn, sameType, TEXT, typeOf } from '../catalog/types.js';
import { conjunctsOf, operandsOf, sourcesUsedBy, withoutCasts } from '../catalog/walk.js';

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

const EXTRACTORS = ['->', '->>', '#>', '#>>'];
const KEY_FUNCTIONS = ['lower', 'upper', 'jsonb_extract_path', 'jsonb_extract_path_text', 'json_extract_path_text'];
const ORDERINGS = ['=', '<', '>', '<=', '>='];

export function findJsonFilters(table: Table, clause: Clause): JsonFilter[] {
  const indexes = indexesOf(table);
  const usesRow = (expr: Expr | undefined) => expr !== undefined && sourcesUsedBy(expr).has(clause.row);
  const columnOf = (key: Expr): Column | undefined => {
    if (key.kind === 'column')
      return key.source === clause.row && isBuiltIn(key.column?.type, 'jsonb', 'json') ? key.column : undefined;
    const isStep =
      key.kind === 'cast' ||
      key.kind === 'subscript' ||
      (key.kind === 'operator' && EXTRACTORS.includes(key.operator)) ||
      (key.kind === 'call' && KEY_FUNCTIONS.includes(key.name));
    const [inner] = isStep ? operandsOf(key) : [];
    return inner && columnOf(inner);
  };
  const keysIn = (expr: Expr): Expr[] => (columnOf(expr) ? [expr] : operandsOf(expr).flatMap(keysIn));

  /** The plain conditions beside one are its `siblings`. If an index serves one of them, the rest only filter a few rows. */
  const filtersIn = (condition: Expr, siblings: readonly Expr[]): JsonFilter[] => {
    if (condition.kind === 'and')
      return condition.args.flatMap((arg) =>
        filtersIn(arg, [...siblings, ...condition.args.filter((each) => each !== arg)]),
      );
    if (condition.kind === 'or') return condition.args.flatMap((arg) => filtersIn(arg, siblings));
    if (condition.kind === 'subquery' && condition.query.kind === 'select')
      return conjunctsOf(condition.query.where).flatMap((each) => filtersIn(each, siblings));
    const isIndexed = (expr: Expr, key: Expr) =>
      indexes.some((index) => serves(index, key, wantedFor(expr, key, usesRow), siblings));
    const isNarrowed = siblings.some(
      (sibling) => isSelective(sibling) && operandsOf(sibling).some((key) => usesRow(key) && isIndexed(sibling, key)),
    );
    return keysIn(condition).flatMap((key) => {
      const [column, wants] = [columnOf(key), wantedFor(condition, key, usesRow)];
      return column ? [{ condition, column, key, wants, isServed: isNarrowed || isIndexed(condition, key) }] : [];
    });
  };
  return filtersIn(clause.expr, []);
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
  key: Expr,
  wants: JsonFilter['wants'],
  siblings: readonly Expr[],
): boolean {
  const shape = shapeOf(key);
  const isImplied = (condition: Expr) =>
    (condition.kind === 'test' && condition.negated && shapeOf(condition.arg) === shape) ||
    siblings.some((sibling) => shapeOf(sibling) === shapeOf(condition));
  if (!wants || !conjunctsOf(where).every(isImplied)) return false;
  if (wants === 'btree')
    return (method === 'btree' || method === 'hash') && keys[0] !== undefined && shapeOf(keys[0].expr) === shape;
  return (
    method === 'gin' &&
    keys.some(({ expr, opclass }) => shapeOf(expr) === shape && (wants === 'gin' || opclass !== 'jsonb_path_ops'))
  );
}

/** Equal for expressions that Postgres takes to be the same: a cast of a literal, or to the same type, is none. */
export function shapeOf(expr: Expr): string {
  if (expr.kind === 'cast') {
    const isIdle =
      withoutCasts(expr).kind === 'constant' ||
      sameType(typeOf(expr.arg) ?? (expr.arg.kind === 'call' ? TEXT : { name: '' }), expr.type);
    return isIdle ? shapeOf(expr.arg) : `${shapeOf(expr.arg)}::${(expr.type.definition ?? expr.type).name}`;
  }
  if (expr.kind === 'constant') return JSON.stringify(expr.value);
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
