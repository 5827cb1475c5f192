import { meaningOf } from '../../src/analysis/predicate/meaning.js';
import { columnsOf, type RowVariable } from '../../src/analysis/predicate/model.js';
import { callerColumnsOf, linkedRows } from '../../src/analysis/predicate/paths.js';
import { readsOf } from '../../src/analysis/reads.js';
import type { Recursion } from '../../src/analysis/recursion.js';
import type { Catalog } from '../../src/catalog/catalog.js';
import type { ColumnExpr, Expr, SubqueryExpr } from '../../src/catalog/expression.js';
import type { Clause, Policy, Relation, Routine } from '../../src/catalog/model.js';
import { quoteName } from '../../src/catalog/quote.js';
import { signatureOf } from '../../src/catalog/signature.js';
import { printType, typeOf } from '../../src/catalog/types.js';
import { operandsOf, walk } from '../../src/catalog/walk.js';
import {
  printPlainly,
  alterPolicy,
  CREATE_HELPER_SCHEMA,
  createDefiner,
  newHelperName,
  setSearchPath,
} from '../fixes.js';
import type { Problem } from '../rule.js';

const NEEDS_FILTER =
  'Move one lookup of the cycle into a SECURITY DEFINER function. That reads without the policies, so it must filter by the caller itself, which these lookups leave to RLS.';

/** Help that ends a cycle. It has SQL only for a lookup that filters by the caller, since any other would then see all rows. */
export function breakCycle({ cycle }: Recursion, catalog: Catalog): Pick<Problem, 'help' | 'sql'> {
  for (const {
    applied,
    to: { object },
  } of cycle) {
    if (!applied) continue;
    const isLookup = (row: RowVariable) =>
      object.kind === 'routine' ? row.calls[0]?.routine === object : row.calls.length === 0;
    if (object.kind === 'routine' && object.securityDefiner) return makeDefiner(object, catalog);
    if (!filtersByCaller(applied.clause, isLookup, object)) continue;
    return object.kind === 'routine' ? makeDefiner(object, catalog) : moveLookups(applied.policy, object, catalog);
  }
  return { help: NEEDS_FILTER };
}

/** Whether every row that is looked up is the caller's, or joined to one that is. */
function filtersByCaller(clause: Clause, isLookup: (row: RowVariable) => boolean, read: Relation | Routine): boolean {
  const { row: own, paths } = meaningOf(clause);
  const concerned = paths.filter(({ rows }) =>
    rows.some((row) => isLookup(row) && (read.kind !== 'table' || row.relation === read)),
  );
  return (
    concerned.length > 0 &&
    concerned.every((path) => {
      const inside = { ...path, atoms: path.atoms.filter((atom) => !columnsOf(atom).some(({ row }) => row === own)) };
      const callers = callerColumnsOf(inside).flatMap(({ row }) => [...linkedRows(row, inside)]);
      return path.rows.filter(isLookup).every((row) => callers.includes(row));
    })
  );
}

function moveLookups(policy: Policy, read: Relation, catalog: Catalog): Pick<Problem, 'help' | 'sql'> {
  const help = `Move the lookup in "${policy.name}" into a SECURITY DEFINER function, which reads without the policies.`;
  const clauses = [policy.using, policy.check].flatMap((clause) =>
    clause && lookupsOf(clause.expr, read).length > 0 ? [clause] : [],
  );
  const lookups = clauses.flatMap((clause) => lookupsOf(clause.expr, read).map((lookup) => ({ clause, lookup })));
  // USING and WITH CHECK often hold the same lookup, which then needs one function.
  const bodies = lookups.map(({ clause, lookup }) => moveOut(lookup, clause, '')?.definition);
  const distinct = [...new Set(bodies)];
  const name = (place: number) =>
    newHelperName(
      catalog,
      `${policy.table.name} lookup ${distinct.length > 1 ? distinct.indexOf(bodies[place]) + 1 : ''}`,
    );
  const moved = lookups.map(({ clause, lookup }, place) => moveOut(lookup, clause, name(place)));
  if (!moved.every((each) => each !== undefined)) return { help };
  const altered = alterPolicy(policy, clauses, {
    substitute: (expr) => moved.find(({ lookup }) => lookup === expr)?.call,
  });
  return {
    help,
    sql: altered && [CREATE_HELPER_SCHEMA, ...new Set(moved.map(({ definition }) => definition)), altered].join('\n'),
  };
}

function makeDefiner(helper: Routine, catalog: Catalog): Pick<Problem, 'help' | 'sql'> {
  if (helper.securityDefiner) {
    return {
      help: `${helper.name}() runs as ${helper.owner.name}, who is held to these policies. Give it an owner who is not: one with BYPASSRLS, or the table's owner without FORCE.`,
    };
  }
  const setting = helper.settings.has('search_path') ? '' : ` ${setSearchPath(helper, catalog)}`;
  return {
    help: `Let ${helper.name}() read without the policies. Keep it in a schema that the API does not expose.`,
    sql: `alter function ${signatureOf(helper)} security definer${setting};`,
  };
}

/** The outermost subqueries that read a relation. */
function lookupsOf(expr: Expr, relation: Relation): SubqueryExpr[] {
  if (expr.kind !== 'subquery') return operandsOf(expr).flatMap((operand) => lookupsOf(operand, relation));
  return readsOf(expr).relations.some((source) => source.relation === relation) ? [expr] : [];
}

/** A function that does a subquery's work, with the row's columns as its parameters. */
function moveOut(lookup: SubqueryExpr, { row }: Clause, name: string) {
  const used = new Map<string, ColumnExpr>();
  const isOwn = (expr: Expr): expr is ColumnExpr => expr.kind === 'column' && expr.source === row;
  const nameOf = (expr: ColumnExpr) => (expr.column ?? expr).name;
  walk(lookup, {
    expr(expr) {
      if (isOwn(expr)) used.set(nameOf(expr), expr);
    },
  });
  const names = [...used.keys()];
  const types = [...used.values()].map(typeOf);
  const result = typeOf(lookup);
  const body = printPlainly(lookup.mode === 'rows' ? lookup.query : lookup, {
    substitute: (expr) => (isOwn(expr) ? `$${names.indexOf(nameOf(expr)) + 1}` : undefined),
  });
  const isSet = lookup.mode === 'rows';
  if (
    !result ||
    body === undefined ||
    !types.every((type) => type !== undefined) ||
    (isSet && lookup.query.outputs.length > 1)
  )
    return undefined;
  const returns = isSet ? `setof ${printType({ ...result, isArray: false })}` : printType(result);
  const call = `${name}(${names.map(quoteName).join(', ')})`;
  return {
    lookup,
    call: isSet ? `(select ${call})` : call,
    definition: createDefiner(
      name,
      types.map((type) => printType(type)),
      returns,
      isSet ? body : `select ${body}`,
    ),
  };
}
