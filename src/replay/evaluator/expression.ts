import { columnNames } from '../../binder/scope.js';
import type { CallExpr, CaseExpr, Expr, OperatorExpr, QuantifiedExpr, SubqueryExpr } from '../../catalog/expression.js';
import { firstType, isBuiltIn, typeOf } from '../../catalog/types.js';
import { someExpr } from '../../catalog/walk.js';
import { callRoutine } from '../procedural/calls.js';
import { routineMayChangeCatalog } from '../procedural/effects.js';
import { aggregate } from './aggregates.js';
import { cast, truthOf } from './casts.js';
import { asArray, flatten } from './functions/arrays.js';
import { INTERVAL_PARAMETERS } from './functions/dates.js';
import { SCALAR_FUNCTIONS, SET_FUNCTIONS } from './functions/index.js';
import { applyOperator } from './operators.js';
import { runQuery } from './query.js';
import { bounded, ITEM_SIZE } from './size.js';
import { slice, subscript } from './subscripts.js';
import { rowOf, spend, type Tuple } from './tuple.js';
import { COLUMN_DEFAULT, combine, isUnknown, not, Row, type Truth, UNKNOWN, type Value } from './value.js';

/** Each this many characters of a computed text cost a step, so that doubling one in a loop ends. */
const CHARACTERS_PER_STEP = 50;

export function evaluate(expr: Expr, tuple: Tuple): Value {
  const { session } = tuple;
  switch (expr.kind) {
    case 'constant':
      return expr.value;
    case 'column': {
      const row = rowOf(tuple, expr.source);
      return row === undefined ? UNKNOWN : row && row.get(expr.name, expr.position);
    }
    case 'whole-row': {
      const [row, names] = [rowOf(tuple, expr.source), columnNames(expr.source)];
      return row === undefined || names.length === 0
        ? UNKNOWN
        : row &&
            new Row(
              names,
              names.map((name, place) => row.get(name, expr.source.kind === 'relation' ? -1 : place)),
            );
    }
    case 'variable': {
      const held = tuple.frame?.read(expr.slot);
      if (held?.isGuess) session.guesses++;
      return held ? held.value : UNKNOWN;
    }
    case 'field': {
      const row = evaluate(expr.of, tuple);
      return row instanceof Row ? row.get(expr.name) : row === null ? null : UNKNOWN;
    }
    case 'subscript':
      return subscript(expr, tuple);
    case 'and':
    case 'or':
      return combine(expr.kind === 'or', expr.args, (arg) => test(arg, tuple));
    case 'not':
      return not(test(expr.arg, tuple));
    case 'test':
      return testValue(evaluate(expr.arg, tuple), expr.is, expr.negated);
    case 'array':
      return bounded(expr.args.map((arg) => evaluate(arg, tuple)));
    case 'tuple':
      return new Row([], bounded(expr.args.map((arg) => evaluate(arg, tuple))));
    case 'cast':
      return cast(evaluate(expr.arg, tuple), expr.type, session);
    case 'operator':
      return charged(operate(expr, tuple), tuple);
    case 'quantified':
      return quantify(expr, tuple);
    case 'case':
      return choose(expr, tuple);
    case 'call':
      return charged(call(expr, tuple), tuple);
    case 'subquery':
      return subquery(expr, tuple);
    case 'opaque':
      if (expr.form?.kind === 'slice') return slice(expr.form, tuple);
      if (expr.form?.kind === 'window' && tuple.expanded?.has(expr)) return tuple.expanded.get(expr) ?? null;
      for (const arg of expr.args) evaluate(arg, tuple);
      return expr.form?.kind === 'default' ? COLUMN_DEFAULT : UNKNOWN;
    default:
      return UNKNOWN;
  }
}

export function test(expr: Expr, tuple: Tuple): Truth {
  return truthOf(evaluate(expr, tuple));
}

export function returnsSet(expr: Expr): expr is CallExpr {
  return expr.kind === 'call' && (expr.routines[0]?.returnsSet ?? SET_FUNCTIONS.has(expr.name));
}

/** For expressions that the real database may evaluate: what their calls would change becomes uncertain. */
export function tryEffects(exprs: readonly Expr[], tuple: Tuple): void {
  const hasEffects = (expr: Expr) =>
    expr.kind === 'call' && expr.routines.some((routine) => routineMayChangeCatalog(routine, tuple.session));
  for (const expr of exprs) if (someExpr(expr, hasEffects)) evaluate(expr, { ...tuple, isSure: false });
}

/** Values do not carry their types, so what turns on a type is settled here. */
function operate({ operator, left, right }: OperatorExpr, tuple: Tuple): Value {
  const a = left ? evaluate(left, tuple) : 0;
  const b = evaluate(right, tuple);
  if (left && operator === '||' && (a === null) !== (b === null) && typeOf(a === null ? left : right)?.isArray)
    return applyOperator(operator, a ?? [], b ?? [], tuple.session);
  if (operator === '/' && typeof a === 'number' && typeof b === 'number' && b !== 0 && [left, right].some(isFraction))
    return a / b;
  return applyOperator(operator, a, b, tuple.session);
}

function isFraction(expr: Expr | undefined): boolean {
  return expr !== undefined && isBuiltIn(typeOf(expr), 'numeric', 'float4', 'float8');
}

function charged(value: Value, { session }: Tuple): Value {
  const size = isUnknown(value)
    ? value.template.length
    : typeof value === 'string'
      ? value.length
      : Array.isArray(value)
        ? value.length * ITEM_SIZE
        : 0;
  spend(session, 1 + size / CHARACTERS_PER_STEP);
  return bounded(value);
}

function testValue(value: Value, is: boolean | null, negated: boolean): Truth {
  if (isUnknown(value)) return UNKNOWN;
  // A row is null when all its fields are, and not null when none is.
  if (value instanceof Row) return combine(false, value.values, (field) => testValue(field, is, negated));
  return ((is === null ? value : truthOf(value)) === is) !== negated;
}

function quantify({ operator, all, left, right }: QuantifiedExpr, tuple: Tuple): Truth {
  const [value, array] = [evaluate(left, tuple), evaluate(right, tuple)];
  const items = asArray(array);
  if (!items) return array === null ? null : UNKNOWN;
  return combine(!all, Array.isArray(value) ? items : flatten(items), (item) =>
    truthOf(applyOperator(operator, value, item, tuple.session)),
  );
}

function choose({ branches, otherwise }: CaseExpr, tuple: Tuple): Value {
  for (const [place, { when, then }] of branches.entries()) {
    const truth = test(when, tuple);
    if (truth === true) return evaluate(then, tuple);
    if (!truth) continue;
    tryEffects([...branches.slice(place).map((branch) => branch.then), ...(otherwise ? [otherwise] : [])], tuple);
    return UNKNOWN;
  }
  return otherwise ? evaluate(otherwise, tuple) : null;
}

function call(expr: CallExpr, tuple: Tuple): Value {
  const expanded = tuple.expanded?.get(expr);
  if (expanded !== undefined) return expanded;
  if (expr.aggregate) return aggregate(expr, tuple);
  if (expr.name === 'coalesce' && expr.routines.length === 0) {
    return expr.args.reduce<Value>((found, arg) => found ?? evaluate(arg, tuple), null);
  }
  const enumType = expr.name === 'enum_range' && expr.args.length === 1 ? firstType(expr.args)?.definition : undefined;
  if (enumType?.kind === 'type') return [...enumType.labels];
  const { guesses } = tuple.session;
  const args = expr.args.map((arg) => evaluate(arg, tuple));
  const builtIn =
    expr.schema === undefined || expr.schema === 'pg_catalog'
      ? (SCALAR_FUNCTIONS.get(expr.name) ?? SET_FUNCTIONS.get(expr.name))
      : undefined;
  if (expr.routines.length > 0 || !builtIn) return callRoutine(expr, args, tuple.session.guesses > guesses, tuple);
  if (expr.argNames.some((name) => name !== undefined)) {
    const isKnown =
      expr.name === 'make_interval' && expr.argNames.every((name) => INTERVAL_PARAMETERS.includes(name ?? ''));
    const inOrder = INTERVAL_PARAMETERS.map((name) =>
      expr.argNames.includes(name) ? (args[expr.argNames.indexOf(name)] ?? null) : 0,
    );
    return isKnown ? builtIn(inOrder, tuple.session) : UNKNOWN;
  }
  return builtIn(
    expr.spreadsLast ? [...args.slice(0, -1), ...(asArray(args.at(-1)) ?? [UNKNOWN])] : args,
    tuple.session,
  );
}

function subquery({ mode, query }: SubqueryExpr, tuple: Tuple): Value {
  const { rows, possible } = runQuery(query, tuple);
  const valueOf = (row: Row) => (mode === 'rows' && row.values.length > 1 ? row : row.get('', 0));
  if (mode === 'exists') return rows.length > 0 || (possible.length > 0 && UNKNOWN);
  if (mode === 'scalar') return rows[0] ? valueOf(rows[0]) : possible.length > 0 ? UNKNOWN : null;
  if (possible.length === 0) return rows.map(valueOf);
  return mode === 'rows' ? [...rows.map(valueOf), UNKNOWN] : UNKNOWN;
}
