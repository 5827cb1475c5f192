// A value may come from several places: a branch of CASE, a row of a subquery, a helper's result. Each function
// here passes every such possibility on, and joins what comes back under the conditions that lead to it.
import type { CallExpr, CaseExpr, ColumnExpr, Constant, Expr, Query } from '../../catalog/expression.js';
import type { Routine } from '../../catalog/model.js';
import { typeOf } from '../../catalog/types.js';
import { bodyOf } from '../bodies.js';
import { readsOf } from '../reads.js';
import { isNull, OPPOSITES } from './compare.js';
import { holds, unknown } from './conditions.js';
import { type Closure, derivedFrom, type Environment, isRow } from './environment.js';
import { DEEPEST_HELPER, type Lowering } from './lowering.js';
import { and, inputsOf, isOpaque, not, or, type Predicate, type Term } from './model.js';
import { aggregated, anyMember, anyRow } from './rows.js';
import { pickOf, sessionTermOf } from './session.js';

type Next<T> = (value: T) => Predicate;

/** For telling whose a value is, these leave it as it was. */
const TRANSPARENT = ['nullif', 'lower', 'btrim'];

const LENGTHS = ['cardinality', 'array_length'];

export function constant(value: Constant, { expr, env }: Closure): Closure {
  return { expr: { kind: 'constant', excerpt: expr.excerpt, location: -1, value }, env };
}

/** Follows an expression to what it may come to: a column, a constant, a condition, an array or an operation. */
export function resolve(lowering: Lowering, closure: Closure, next: Next<Closure>): Predicate {
  if (!lowering.spend(closure.env)) return unknown(derivedFrom(closure), { kind: 'derived', from: [], isOpaque: true });
  const { expr, env } = closure;
  const onward = (inner: Closure | undefined) => (inner ? resolve(lowering, inner, next) : next(closure));
  switch (expr.kind) {
    case 'cast':
      return onward({ expr: expr.arg, env });
    case 'variable':
      return onward(env.args[expr.slot]);
    case 'column':
      return onward(valueOfColumn(expr, closure));
    case 'case':
      return choice(lowering, expr, env, next);
    case 'subquery':
      return expr.mode === 'scalar' ? scalar(lowering, expr.query, closure, next) : next(closure);
    case 'call':
      return call(lowering, expr, closure, next);
    case 'failure':
      return false;
    default:
      return next(closure);
  }
}

export function withTerm(lowering: Lowering, closure: Closure, next: Next<Term>): Predicate {
  return resolve(lowering, closure, (leaf) => {
    const { expr, env } = leaf;
    if (expr.kind === 'constant')
      return next(lowering.positives.has(expr) ? { kind: 'positive' } : { kind: 'constant', value: expr.value });
    const row = expr.kind === 'column' ? env.sources.get(expr.source) : undefined;
    if (expr.kind === 'column' && isRow(row))
      return next({ kind: 'column', row, name: (expr.column ?? expr).name, column: expr.column });
    const pick = pickOf(expr);
    if (pick) return withTerm(lowering, { expr: pick.of, env }, (of) => next(member(of, pick.keys)));
    if (expr.kind === 'operator' && expr.left && ['->', '->>'].includes(expr.operator)) {
      return withTerm(lowering, { expr: expr.left, env }, (of) =>
        withTerm(lowering, { expr: expr.right, env }, (key) =>
          next(key.kind === 'constant' ? member(of, [String(key.value)]) : madeOf(of, key)),
        ),
      );
    }
    const session = expr.kind === 'call' ? sessionTermOf(expr) : undefined;
    // Inside a SECURITY DEFINER helper the current user is its owner, whoever calls.
    if (session?.kind === 'database-role' && !session.isLogin && env.user)
      return next({ kind: 'constant', value: env.user.name });
    return next(session ?? derivedFrom(leaf));
  });
}

/** A comparison is null where one of its sides is. */
export function whereNull(lowering: Lowering, closure: Closure): Predicate {
  return resolve(lowering, closure, (leaf) => {
    const { expr, env } = leaf;
    const sides =
      expr.kind === 'operator' && expr.left && OPPOSITES[expr.operator] ? [expr.left, expr.right] : undefined;
    return sides
      ? or(...sides.map((side) => whereNull(lowering, { expr: side, env })))
      : withTerm(lowering, leaf, isNull);
  });
}

function member(of: Term, keys: readonly string[]): Term {
  if (of.kind === 'constant' && of.value === null) return of;
  return of.kind === 'claim' ? { kind: 'claim', path: [...of.path, ...keys] } : madeOf(of);
}

function madeOf(...terms: Term[]): Term {
  return { kind: 'derived', from: inputsOf(terms), isOpaque: terms.some(isOpaque) };
}

function valueOfColumn(expr: ColumnExpr, closure: Closure): Closure | undefined {
  const binding = closure.env.sources.get(expr.source);
  if (binding === null) return constant(null, closure);
  if (!binding || isRow(binding)) return undefined;
  return binding[expr.column ? expr.column.relation.columns.indexOf(expr.column) : expr.position];
}

function choice(lowering: Lowering, expr: CaseExpr, env: Environment, next: Next<Closure>): Predicate {
  const ways: Predicate[] = [];
  let reached: Predicate = true;
  let size = 0;
  for (const { when, then } of expr.branches) {
    const condition = holds(lowering, { expr: when, env }, true);
    size += sizeOf(condition);
    if (!lowering.repeat(size))
      return unknown(derivedFrom({ expr, env }), { kind: 'derived', from: [], isOpaque: true });
    if (condition !== false) ways.push(and(reached, condition, resolve(lowering, { expr: then, env }, next)));
    reached = and(reached, not(condition));
    if (reached === false) return or(...ways);
  }
  const otherwise = expr.otherwise ? { expr: expr.otherwise, env } : constant(null, { expr, env });
  return or(...ways, and(reached, resolve(lowering, otherwise, next)));
}

function sizeOf(predicate: Predicate): number {
  if (typeof predicate === 'boolean') return 0;
  if ('args' in predicate) return predicate.args.reduce((sum, arg) => sum + sizeOf(arg), 0);
  return predicate.kind === 'not'
    ? sizeOf(predicate.arg)
    : predicate.kind === 'exists'
      ? 1 + sizeOf(predicate.where)
      : 1;
}

function scalar(lowering: Lowering, query: Query, closure: Closure, next: Next<Closure>): Predicate {
  const { env } = closure;
  const [output] = query.outputs;
  if (!output) return next(closure);
  if (query.kind === 'select' && query.isGrouped && query.groupBy.length === 0) {
    return resolve(lowering, { expr: output.expr, env: { ...env, aggregating: query } }, next);
  }
  const found = anyRow(lowering, query, env, ([value]) => resolve(lowering, value ?? constant(null, closure), next));
  if (query.kind === 'select' && query.from.length === 0 && !query.where) return found;
  const ifNone = next(constant(null, closure));
  return ifNone === false ? found : or(found, and(not(anyRow(lowering, query, env, () => true)), ifNone));
}

function call(lowering: Lowering, expr: CallExpr, closure: Closure, next: Next<Closure>): Predicate {
  const { env } = closure;
  const [first] = expr.args;
  const [routine] = expr.routines;
  if (sessionTermOf(expr)) return next(closure);
  const eachMember = (set: Closure) =>
    anyMember(lowering, set, ([value]) => (value ? resolve(lowering, value, next) : next(closure)));
  // In a select list, a set gives one row for each of its members.
  if (routine?.returnsSet) return eachMember(closure);
  if (routine) {
    const result = enter(lowering, expr, env);
    return result ? and(assertionsOf(routine, result.env), resolve(lowering, result, next)) : next(closure);
  }
  if (expr.aggregate) return aggregated(lowering, expr, closure, next);
  if (first && LENGTHS.includes(expr.name))
    return lengthOf(lowering, { expr: first, env }, expr.name === 'cardinality' ? 0 : null, next);
  if (expr.name === 'coalesce') return coalesce(lowering, expr.args, closure, next);
  if (first && expr.name === 'unnest') return eachMember({ expr: first, env });
  return first && TRANSPARENT.includes(expr.name) ? resolve(lowering, { expr: first, env }, next) : next(closure);
}

/** A helper may call a routine only for the error that it raises. What that checks is not followed. */
function assertionsOf(routine: Routine, env: Environment): Predicate {
  const calls = (bodyOf(routine)?.evaluates ?? []).flatMap((expr) => readsOf(expr).calls);
  const assertions = calls.filter(({ routines }) => routines[0]?.returns?.name === 'void');
  return and(...assertions.map((expr) => unknown(derivedFrom({ expr, env }))));
}

function lengthOf(lowering: Lowering, array: Closure, ofEmpty: Constant, next: Next<Closure>): Predicate {
  const found = anyMember(lowering, array, ([member]) => {
    // An array that could not be taken apart stands for its own members.
    const isWhole = member && (typeOf(member.expr) ?? { isArray: true }).isArray;
    const dependence = !isWhole || unknown(derivedFrom(member));
    return and(dependence, next(lowering.positive(array)));
  });
  const ifEmpty = next(constant(ofEmpty, array));
  return ifEmpty === false ? found : or(found, and(unknown(derivedFrom(array)), ifEmpty));
}

function coalesce(
  lowering: Lowering,
  [first, ...rest]: readonly Expr[],
  closure: Closure,
  next: Next<Closure>,
): Predicate {
  if (!first) return next(constant(null, closure));
  const value = { expr: first, env: closure.env };
  const isPlain = ({ expr }: Closure) =>
    expr.kind === 'constant' || expr.kind === 'column' || (expr.kind === 'call' && sessionTermOf(expr) !== undefined);
  const given = resolve(lowering, value, (leaf) =>
    and(!isPlain(leaf) || not(withTerm(lowering, leaf, isNull)), next(leaf)),
  );
  const fallback = coalesce(lowering, rest, closure, next);
  return fallback === false ? given : or(given, and(whereNull(lowering, value), fallback));
}

/** A helper's result, with its parameters standing for the call's arguments. */
export function enter(lowering: Lowering, expr: CallExpr, outer: Environment): Closure | undefined {
  const [routine, ...others] = expr.routines;
  if (!routine || others.length > 0) return undefined;
  const isOpen = outer.calls.some((each) => each.routine === routine);
  const body = isOpen || routine.origin === 'platform' ? undefined : bodyOf(routine);
  if (!body) return undefined;
  if (outer.calls.length >= DEEPEST_HELPER) {
    lowering.excess = `its helpers call each other more than ${DEEPEST_HELPER} deep`;
    return undefined;
  }
  if (!lowering.follows(routine)) return undefined;
  if (body.isCut) lowering.excess = `${routine.name}() has too many ways through it`;
  const args = routine.parameters.map((parameter) => {
    const named = expr.argNames.findIndex((name) => name !== undefined && name === parameter.name);
    const place = routine.inputs.indexOf(parameter);
    const rest = expr.args.slice(place);
    if (parameter.mode === 'variadic' && !expr.spreadsLast && rest.length > 0)
      return { expr: { ...expr, kind: 'array', args: rest } as const, env: outer };
    const arg =
      (named >= 0 ? expr.args[named] : expr.argNames[place] === undefined ? expr.args[place] : undefined) ??
      parameter.default;
    return arg && { expr: arg, env: outer };
  });
  const user = routine.securityDefiner ? routine.owner : outer.user;
  return {
    expr: body.result,
    env: { sources: new Map(), args, calls: [...outer.calls, { expr, routine }], reader: user, user },
  };
}
