import type { CallExpr, Expr, FromItem, Query, RelationSource, Select, Source } from '../../catalog/expression.js';
import { holds, unknown } from './conditions.js';
import { type Closure, derivedFrom, type Environment, withBinding } from './environment.js';
import type { Lowering } from './lowering.js';
import { and, exists, not, or, type Predicate } from './model.js';
import { constant, enter, resolve } from './values.js';

type NextRow = (values: readonly Closure[]) => Predicate;
type NextEnvironment = (env: Environment) => Predicate;

/** These give the value of one of their rows. */
const PICKING_AGGREGATES = ['bool_or', 'min', 'max', 'any_value'];
const OPAQUE = unknown({ kind: 'derived', from: [], isOpaque: true });

/** That some row of a query meets a condition. LIMIT and HAVING are left out, so it may hold too often. */
export function anyRow(lowering: Lowering, query: Query, env: Environment, next: NextRow): Predicate {
  const closures = (exprs: readonly Expr[], inner: Environment) => exprs.map((expr) => ({ expr, env: inner }));
  if (query.kind === 'write' || !lowering.spend(env)) return and(OPAQUE, next([]));
  if (query.kind === 'values') return or(...query.rows.map((row) => next(closures(row, env))));
  if (query.kind === 'set') {
    const left = anyRow(lowering, query.left, env, next);
    if (query.operator === 'union') return or(left, anyRow(lowering, query.right, env, next));
    const whole = query.outputs.slice(0, 1).map(({ expr: { excerpt } }): Closure => ({
      expr: { kind: 'subquery', excerpt, location: -1, mode: 'rows', query },
      env,
    }));
    return and(unknown(derivedFrom(...whole)), left);
  }
  const outputs = query.outputs.map(({ expr }) => expr);
  if (query.isGrouped && query.groupBy.length === 0) return next(closures(outputs, { ...env, aggregating: query }));
  return anyMatch(lowering, query, env, (inner) =>
    and(!query.having || unknown(derivedFrom({ expr: query.having, env: inner })), next(closures(outputs, inner))),
  );
}

function anyMatch(lowering: Lowering, { from, where }: Select, env: Environment, next: NextEnvironment): Predicate {
  const bindFrom = ([item, ...rest]: readonly FromItem[], outer: Environment): Predicate =>
    item ? bind(lowering, item, outer, (inner) => bindFrom(rest, inner)) : provided(lowering, where, outer, next);
  return bindFrom(from, { ...env, aggregating: undefined });
}

function provided(lowering: Lowering, condition: Expr | undefined, env: Environment, next: NextEnvironment): Predicate {
  const met = !condition || holds(lowering, { expr: condition, env }, true);
  return met !== false && and(met, next(env));
}

function bind(lowering: Lowering, item: FromItem, env: Environment, next: NextEnvironment): Predicate {
  const bound: NextRow = (values) => next(item.kind === 'join' ? env : withBinding(env, item, values));
  switch (item.kind) {
    case 'join': {
      const [kept, other] = item.type === 'right' ? [item.right, item.left] : [item.left, item.right];
      return bind(lowering, kept, env, (outer) => {
        const matched = bind(lowering, other, outer, (both) => provided(lowering, item.on, both, next));
        return item.type === 'inner'
          ? matched
          : or(matched, next(sourcesOf(other).reduce((each, source) => withBinding(each, source, null), outer)));
      });
    }
    case 'query':
      return anyRow(lowering, item.query, env, bound);
    case 'function':
      return anyMember(lowering, { expr: item.call, env }, bound);
    case 'relation':
      return bindRelation(lowering, item, env, next);
    default:
      return and(OPAQUE, unknown(derivedFrom(...item.args.map((expr) => ({ expr, env })))), next(env));
  }
}

function sourcesOf(item: FromItem): Source[] {
  return item.kind === 'join' ? [...sourcesOf(item.left), ...sourcesOf(item.right)] : [item];
}

function bindRelation(lowering: Lowering, source: RelationSource, env: Environment, next: NextEnvironment): Predicate {
  const { relation } = source;
  if (relation.kind === 'view' && relation.query && !relation.materialized) {
    const inside = { ...env, sources: new Map(), reader: relation.securityInvoker ? env.user : relation.owner };
    return anyRow(lowering, relation.query, inside, (values) => next(withBinding(env, source, values)));
  }
  const row = { relation, source, reader: env.reader, calls: env.calls };
  return exists(row, next(withBinding(env, source, row)));
}

/** That some member of an array, or some row of a set, meets a condition. */
export function anyMember(lowering: Lowering, closure: Closure, next: NextRow): Predicate {
  const { expr: outer, env: outerEnv } = closure;
  if (outer.kind === 'call' && outer.name === 'unnest' && outer.args[0])
    return anyMember(lowering, { expr: outer.args[0], env: outerEnv }, next);
  if (outer.kind === 'call' && outer.routines[0]?.returnsSet) {
    const rows = enter(lowering, outer, outerEnv);
    return rows ? anyMember(lowering, rows, next) : next([{ expr: { ...outer, kind: 'opaque' }, env: outerEnv }]);
  }
  return resolve(lowering, closure, (leaf) => {
    const { expr, env } = leaf;
    const within = (each: Expr | undefined) => each !== undefined && anyMember(lowering, { expr: each, env }, next);
    if (expr.kind === 'array') return or(...expr.args.map((arg) => next([{ expr: arg, env }])));
    if (expr.kind === 'subquery' && expr.mode !== 'exists') return anyRow(lowering, expr.query, env, next);
    if (expr.kind === 'operator' && expr.operator === '||') return or(within(expr.left), within(expr.right));
    if (expr.kind === 'constant')
      return or(...membersOfLiteral(expr.value).map((member) => next([constant(member, leaf)])));
    const query = env.aggregating;
    const [arg] = expr.kind === 'call' && expr.name === 'array_agg' ? expr.args : [];
    if (arg && query) return anyMatch(lowering, query, env, (inner) => next([{ expr: arg, env: inner }]));
    return next([leaf]);
  });
}

function membersOfLiteral(value: unknown): string[] {
  return typeof value === 'string' ? (value.match(/[^{},"\s][^{},"]*/g) ?? []) : [];
}

/** The value of an aggregate over a whole query. */
export function aggregated(
  lowering: Lowering,
  call: CallExpr,
  closure: Closure,
  next: (value: Closure) => Predicate,
): Predicate {
  const { env } = closure;
  const [query, arg] = [env.aggregating, call.args[0]];
  const isCount = call.name === 'count';
  if (!query || !(isCount || (arg && PICKING_AGGREGATES.includes(call.name)))) return next(closure);
  const anyCounted = (then: NextEnvironment) =>
    anyMatch(lowering, query, env, (inner) => provided(lowering, call.aggregate?.filter, inner, then));
  const count = lowering.positive(closure);
  const found = anyCounted((inner) =>
    isCount || !arg ? next(count) : resolve(lowering, { expr: arg, env: inner }, next),
  );
  const ifNone = next(constant(isCount ? 0 : null, closure));
  return ifNone === false ? found : or(found, and(not(anyCounted(() => true)), ifNone));
}
