// The calls in a policy that give the same for every row, and that Postgres still makes for each.
import type { CallExpr, Expr, Query, Source } from '../../catalog/expression.js';
import { type Clause, COMMANDS, type Policy, type Routine } from '../../catalog/model.js';
import { operandsOf, someExpr, sourcesUsedBy, walk, withoutSelect } from '../../catalog/walk.js';
import { bodyOf } from '../bodies.js';
import type { Model } from '../model.js';
import { clausesOf, rolesBoundBy } from '../grants/policy-uses.js';
import { sessionTermOf } from '../predicate/session.js';
import { type Edge, ReadGraph } from '../read-graph.js';
import { readsOf } from '../reads.js';

/** These give another value each time. */
const VOLATILE = ['random', 'clock_timestamp', 'nextval', 'gen_random_uuid', 'uuid_generate_v4', 'set_config'];

/** The outermost such calls, in order. */
export function findPerRowCalls({ expr: root }: Clause): CallExpr[] {
  const calls: CallExpr[] = [];
  const once = new Set<Expr>();
  const cover = (part: Expr | Query) => {
    walk(part, { expr: (each) => void once.add(each) });
  };
  const coverUpToSubqueries = (expr: Expr) => {
    if (expr.kind !== 'subquery') once.add(expr);
    operandsOf(expr).forEach(coverUpToSubqueries);
  };
  walk(root, {
    source(source) {
      if (source.kind === 'function') once.add(source.call);
      else if (source.kind === 'query' && runsOnce(source.query)) cover(source.query);
    },
    expr(expr) {
      if (once.has(expr)) return;
      if (expr.kind === 'subquery' && runsOnce(expr.query)) cover(expr.query);
      // `(select f(...))` runs once, though a lookup among the arguments has rows of its own.
      else if (withoutSelect(expr) !== expr && !usesOuterRow(expr)) coverUpToSubqueries(withoutSelect(expr));
      else if (expr.kind === 'call' && isSameForAllRows(expr)) {
        calls.push(expr);
        cover(expr);
      }
    },
  });
  return calls;
}

/** It scans no table and uses no outer row, so it is an InitPlan. */
function runsOnce(query: Query): boolean {
  return readsOf(query).relations.length === 0 && !usesOuterRow(query);
}

function usesOuterRow(root: Expr | Query): boolean {
  const own = new Set<Source>();
  walk(root, { source: (source) => void own.add(source) });
  return [...sourcesUsedBy(root)].some((source) => !own.has(source));
}

function isSameForAllRows(call: CallExpr): boolean {
  const [routine, ...overloads] = call.routines;
  const isHelper = routine?.origin === 'project' && overloads.length === 0 && !routine.returnsSet;
  const asks = asksSession(call) || (isHelper && routine.volatility !== 'immutable' && isAboutCaller(call));
  return asks && !call.aggregate && !usesOuterRow(call);
}

/** `current_user` is no function call, and costs nothing. */
function asksSession(expr: Expr): boolean {
  return expr.kind === 'call' && (sessionTermOf(expr)?.kind ?? 'database-role') !== 'database-role';
}

/** The project's routines that a call leads to, and all that it and they evaluate. */
export function workOf(call: CallExpr): { routines: Routine[]; roots: Expr[] } {
  const roots: Expr[] = [call];
  const entered = new Set<Routine>();
  for (const root of roots) {
    for (const routine of readsOf(root).calls.flatMap(({ routines }) => routines)) {
      if (entered.has(routine)) continue;
      entered.add(routine);
      roots.push(...(bodyOf(routine)?.evaluates ?? []));
    }
  }
  return { routines: [...entered], roots };
}

/** A helper that depends on the caller, and is known to change nothing, so that it can as well run once. */
function isAboutCaller(call: CallExpr): boolean {
  const { routines, roots } = workOf(call);
  if (routines.some((routine) => routine.volatility === 'volatile' && !bodyOf(routine))) return false;
  const hasEffect = (expr: Expr) =>
    (expr.kind === 'subquery' && [expr.query, ...expr.query.ctes].some(({ kind }) => kind === 'write')) ||
    (expr.kind === 'call' && VOLATILE.includes(expr.name));
  return roots.some((root) => someExpr(root, asksSession)) && !roots.some((root) => someExpr(root, hasEffect));
}

const graphs = new WeakMap<Model, ReadGraph>();

/**
 * Postgres looks for recursion only at tables whose read policies have a subquery. This is the lookup of a write
 * policy that comes back to the table, and that would fail with 42P17 if this policy gained its first subquery.
 */
export function lookupBrokenBySubquery(policy: Policy, model: Model): Edge | undefined {
  const { table, command: own } = policy;
  if ((own !== 'select' && own !== 'all') || clausesOf(policy).some(({ expr }) => readsOf(expr).hasSubquery))
    return undefined;
  const looksUp = table.policies.some((each) => clausesOf(each).some(({ expr }) => readsOf(expr).relations.length > 0));
  if (!looksUp) return undefined;
  const graph = graphs.get(model) ?? new ReadGraph(model.catalog, model.access);
  graphs.set(model, graph);
  const roles = new Set(table.policies.flatMap((each) => rolesBoundBy(each, model)));
  const comesBack = (edge: Edge) =>
    [...graph.explore([edge], false).keys()].some(
      ({ object, reader }) =>
        object === table && graph.clausesOf(table, reader, 'select').some((applied) => applied.policy === policy),
    );
  return [...roles]
    .flatMap((role) => COMMANDS.flatMap((command) => graph.edgesOf(graph.visit(table, role), command)))
    .find(comesBack);
}
