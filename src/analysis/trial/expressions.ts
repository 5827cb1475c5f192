import type { CaseExpr, Expr, OperatorExpr, QuantifiedExpr, SubqueryExpr } from '../../catalog/expression.js';
import { withoutCasts } from '../../catalog/walk.js';
import { holdsText } from '../bypass/data-names.js';
import { apply } from './built-ins.js';
import { demand, type Frame, gated, type Rows } from './frame.js';
import {
  both,
  compare,
  compareWithAny,
  distinctness,
  eitherOf,
  isComparison,
  negated,
  nullness,
  type Truth,
  truthOf,
  untrue,
  valueOf,
} from './logic.js';
import { call } from './functions.js';
import { rowsOf } from './queries.js';
import {
  behind,
  constant,
  decidedBy,
  defused,
  either,
  fieldOf,
  hasNature,
  lowest,
  NEVER,
  NULL,
  onlyConstant,
  OPEN,
  partOf,
  PLAIN,
  some,
  UNFOLLOWED,
  UNKNOWN,
  type Value,
} from './value.js';

export function evaluate(expr: Expr, frame: Frame): Value {
  const { caller } = frame.trial;
  if (!frame.trial.spend()) return UNKNOWN;
  const all = (exprs: readonly Expr[]) => exprs.map((each) => evaluate(each, frame));
  switch (expr.kind) {
    case 'constant':
      return constant(expr.value);
    case 'variable':
      return frame.variables.get(expr.slot) ?? UNKNOWN;
    case 'column':
      return frame.rows.get(expr.source)?.((expr.column ?? expr).name, expr.position) ?? UNKNOWN;
    case 'whole-row':
      return frame.rows.get(expr.source)?.() ?? UNKNOWN;
    case 'field':
      return fieldOf(evaluate(expr.of, frame), expr.name);
    case 'subscript':
      return partOf(evaluate(expr.of, frame));
    case 'cast':
      return holdsText(expr.type) ? evaluate(expr.arg, frame) : converted(evaluate(expr.arg, frame), frame);
    case 'array':
      return apply('array', all(expr.args));
    case 'tuple':
      return apply('array', [PLAIN, ...all(expr.args)]);
    case 'and':
    case 'or':
      return junction(expr.kind, expr.args, frame);
    case 'not': {
      const value = evaluate(expr.arg, frame);
      return valueOf(negated(truthOf(value, caller)), [value]);
    }
    case 'test': {
      const value = evaluate(expr.arg, frame);
      const truth = expr.is === null ? nullness(value, caller) : truthOf(value, caller);
      const meant = expr.is === false ? negated(truth) : truth;
      const passes = { yes: meant.yes, no: untrue(meant), neither: NEVER };
      return valueOf(expr.negated ? negated(passes) : passes, [value]);
    }
    case 'operator':
      return operation(expr, frame);
    case 'quantified':
      return quantified(expr, frame);
    case 'case':
      return choice(expr, frame);
    case 'subquery':
      return subquery(expr, frame);
    case 'call':
      return call(expr, frame);
    case 'opaque':
      if (expr.form?.kind === 'window') return apply(expr.form.name, all(expr.form.args));
      if (expr.form || expr.args.length > 0) return apply('array', [PLAIN, ...all(expr.args)]);
      // A name that means nothing here: the statement may well fail.
      demand(frame, UNFOLLOWED);
      return UNKNOWN;
    default:
      return UNKNOWN;
  }
}

/** A condition's value, and what it takes for it to hold or not. */
export function test(expr: Expr, frame: Frame): Truth & { readonly value: Value } {
  const value = evaluate(expr, frame);
  return { ...truthOf(value, frame.trial.caller), value };
}

/** Hostile text is no number, uuid or name of a table, so a cast to one raises an error. */
function converted(value: Value, frame: Frame): Value {
  if (!hasNature(value, 'hostile')) return value;
  const outcomes = value.outcomes.filter(({ kind }) => kind !== 'hostile');
  frame.log.raising = Math.min(frame.log.raising, frame.gate);
  demand(frame, lowest(outcomes));
  return { ...value, outcomes };
}

function junction(kind: 'and' | 'or', args: readonly Expr[], frame: Frame): Value {
  const values: Value[] = [];
  let truth = truthOf(constant(kind === 'and'), frame.trial.caller);
  for (const arg of args) {
    const [goesOn, stops] = kind === 'and' ? [truth.yes, truth.no] : [truth.no, truth.yes];
    const reached = Math.min(goesOn, truth.neither);
    if (reached >= NEVER) break;
    const next = test(arg, gated(frame, reached, stops >= NEVER));
    values.push(next.value);
    truth = (kind === 'and' ? both : eitherOf)(truth, next);
  }
  return valueOf(truth, values);
}

function operation({ operator, left: leftExpr, right: rightExpr }: OperatorExpr, frame: Frame): Value {
  const { trial } = frame;
  if (operator === '=' && leftExpr?.kind === 'tuple' && rightExpr.kind === 'tuple')
    return rowsEqual(
      leftExpr.args,
      rightExpr.args.map((each) => evaluate(each, frame)),
      frame,
    );
  const right = evaluate(rightExpr, frame);
  if (!leftExpr) return apply(operator, [right]);
  const left = evaluate(leftExpr, frame);
  const key = onlyConstant(right);
  if (operator === 'is distinct from') return valueOf(distinctness(left, right, trial.caller), [left, right]);
  if (typeof key === 'boolean' && (operator === '=' || operator === '<>')) {
    const truth = truthOf(left, trial.caller);
    return valueOf(key === (operator === '=') ? truth : negated(truth), [left]);
  }
  if (isComparison(operator)) return valueOf(compare(operator, left, right, trial.caller), [left, right]);
  if (!['->', '->>', '#>', '#>>'].includes(operator)) return apply(operator, [left, right]);
  if (typeof key !== 'string') return partOf(left);
  const path = operator.startsWith('#') ? key.replace(/[{}" ]/g, '').split(',') : [key];
  const member = path.reduce(fieldOf, left);
  // A member of a JSON argument is an argument of its own.
  const named = left.fields ? member : { ...member, given: left.given.map((arg) => `${arg}.${path.join('.')}`) };
  return operator.endsWith('>>') && hasNature(named, 'hostile') && !trial.isHostileKey(key) ? defused(named) : named;
}

function rowsEqual(lefts: readonly Expr[], rights: readonly Value[], frame: Frame): Value {
  const values = lefts.map((each) => evaluate(each, frame));
  const pairs = values.map((value, place) => compare('=', value, rights[place] ?? UNKNOWN, frame.trial.caller));
  return valueOf(pairs.reduce(both), [...values, ...rights]);
}

function quantified({ operator, all, left: leftExpr, right }: QuantifiedExpr, frame: Frame): Value {
  const { caller } = frame.trial;
  const left = evaluate(leftExpr, frame);
  // NOT IN is the opposite of IN. Other uses of ALL are taken for ANY, which can go both ways too.
  const isNegated = all && operator === '<>';
  const meant = isNegated ? '=' : operator;
  const result = (truth: Truth, from: readonly Value[]) => valueOf(isNegated ? negated(truth) : truth, [left, ...from]);
  const list = withoutCasts(right);
  if (list.kind === 'array' && list.args.length > 0) {
    const members = list.args.map((each) => evaluate(each, frame));
    return result(members.map((member) => compare(meant, left, member, caller)).reduce(eitherOf), members);
  }
  if (list.kind !== 'subquery' || list.mode !== 'rows') {
    const array = evaluate(right, frame);
    return result(compareWithAny(meant, left, array, caller), [array]);
  }
  const rows = rowsOf(list.query, frame);
  const member = behind(rows.values[0] ?? UNKNOWN, rows.barrier);
  const { yes, no, neither } =
    leftExpr.kind === 'tuple' && leftExpr.args.length > 0
      ? truthOf(behind(rowsEqual(leftExpr.args, rows.values, frame), rows.barrier), caller)
      : compare(meant, left, member, caller);
  const isAbsent = Math.min(no, rows.emptiness);
  return result({ yes, no: isAbsent, neither }, [member, rows.filter]);
}

function choice({ branches, otherwise }: CaseExpr, frame: Frame): Value {
  const values: Value[] = [];
  const conditions: Value[] = [];
  let rest = frame;
  let reached = OPEN;
  for (const { when, then } of branches) {
    const condition = test(when, rest);
    const taken = Math.max(reached, condition.yes);
    conditions.push(condition.value);
    if (taken < NEVER) values.push(behind(evaluate(then, gated(rest, taken, untrue(condition) >= NEVER)), taken));
    reached = Math.max(reached, untrue(condition));
    if (reached >= NEVER) break;
    rest = gated(rest, reached, condition.yes >= NEVER);
  }
  if (reached < NEVER) values.push(behind(otherwise ? evaluate(otherwise, rest) : NULL, reached));
  return decidedBy(either(...values), ...conditions);
}

export function existence({ barrier, emptiness, filter }: Rows): Value {
  return valueOf({ yes: barrier, no: emptiness, neither: NEVER }, [filter]);
}

/** A value of the first row, or null if there is none. */
export function firstOf({ barrier, emptiness, filter }: Rows, value: Value): Value {
  // Where anyone can find a row, what matters is what happens when they do.
  const isFound = barrier === OPEN && value.outcomes.some((each) => each.kind !== 'constant');
  const outcomes = value.outcomes.map((each) => (each.kind === 'plain' ? { ...each, nullable: true } : each));
  if (isFound) return decidedBy({ ...value, outcomes }, filter);
  return decidedBy(either(behind(value, barrier), behind(NULL, emptiness)), filter);
}

function subquery({ mode, query }: SubqueryExpr, frame: Frame): Value {
  const rows = rowsOf(query, frame);
  const [first = UNKNOWN] = rows.values;
  if (mode === 'exists') return existence(rows);
  if (mode === 'scalar') return firstOf(rows, first);
  const array = behind(apply('array', [some('plain', false), first]), rows.barrier);
  return decidedBy(either(array, behind(constant('{}'), rows.emptiness)), rows.filter);
}
