import { columnNames } from '../../binder/scope.js';
import type { CallExpr, CaseExpr, Expr, QuantifiedExpr, SubqueryExpr } from '../../catalog/expression.js';
import { callRoutine } from '../procedural/calls.js';
import { aggregate } from './aggregates.js';
import { cast, truthOf } from './casts.js';
import { asArray, flatten } from './functions/arrays.js';
import { SCALAR_FUNCTIONS, SET_FUNCTIONS } from './functions/index.js';
import { applyOperator } from './operators.js';
import { runQuery } from './query.js';
import { rowOf, spend, type Tuple } from './tuple.js';
import { combine, isUnknown, not, Row, type Truth, UNKNOWN, type Value } from './value.js';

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
    case 'subscript': {
      const [array, index] = [evaluate(expr.of, tuple), evaluate(expr.index, tuple)];
      if (array === null || index === null) return null;
      return Array.isArray(array) && typeof index === 'number' ? (array[index - 1] ?? null) : UNKNOWN;
    }
    case 'and':
    case 'or':
      return combine(expr.kind === 'or', expr.args, (arg) => test(arg, tuple));
    case 'not':
      return not(test(expr.arg, tuple));
    case 'test':
      return testValue(evaluate(expr.arg, tuple), expr.is, expr.negated);
    case 'array':
      return expr.args.map((arg) => evaluate(arg, tuple));
    case 'tuple':
      return new Row(
        [],
        expr.args.map((arg) => evaluate(arg, tuple)),
      );
    case 'cast':
      return cast(evaluate(expr.arg, tuple), expr.type, session);
    case 'operator':
      return charged(
        applyOperator(expr.operator, expr.left ? evaluate(expr.left, tuple) : 0, evaluate(expr.right, tuple), session),
        tuple,
      );
    case 'quantified':
      return quantify(expr, tuple);
    case 'case':
      return choose(expr, tuple);
    case 'call':
      return charged(call(expr, tuple), tuple);
    case 'subquery':
      return subquery(expr, tuple);
    case 'opaque':
      for (const arg of expr.args) evaluate(arg, tuple);
      return UNKNOWN;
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

function charged(value: Value, { session }: Tuple): Value {
  const size = isUnknown(value)
    ? value.template.length
    : typeof value === 'string' || Array.isArray(value)
      ? value.length
      : 0;
  spend(session, 1 + size / CHARACTERS_PER_STEP);
  return value;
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
  for (const { when, then } of branches) {
    const truth = test(when, tuple);
    if (truth) return truth === true ? evaluate(then, tuple) : UNKNOWN;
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
  const { guesses } = tuple.session;
  const args = expr.args.map((arg) => evaluate(arg, tuple));
  const builtIn =
    expr.schema === undefined || expr.schema === 'pg_catalog'
      ? (SCALAR_FUNCTIONS.get(expr.name) ?? SET_FUNCTIONS.get(expr.name))
      : undefined;
  if (expr.routines.length > 0 || !builtIn) return callRoutine(expr, args, tuple.session.guesses > guesses, tuple);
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
