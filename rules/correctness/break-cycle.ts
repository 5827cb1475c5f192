import { readsOf } from '../../src/analysis/reads.js';
import type { Recursion } from '../../src/analysis/recursion.js';
import type { Catalog } from '../../src/catalog/catalog.js';
import type { ColumnExpr, Expr, SubqueryExpr } from '../../src/catalog/expression.js';
import { schemasOnPath, TEMPORARY_SCHEMA } from '../../src/catalog/lookup.js';
import type { Clause, Relation, Routine } from '../../src/catalog/model.js';
import { printSql } from '../../src/catalog/print.js';
import { quoteName } from '../../src/catalog/quote.js';
import { signatureOf } from '../../src/catalog/signature.js';
import { printType, typeOf } from '../../src/catalog/types.js';
import { operandsOf, walk } from '../../src/catalog/walk.js';
import { alterPolicy, CREATE_HELPER_SCHEMA, createDefiner, newHelperName } from '../fixes.js';
import type { Problem } from '../rule.js';

/** Help that ends a cycle at its first step. */
export function breakCycle({ cycle }: Recursion, catalog: Catalog): Pick<Problem, 'help' | 'sql'> {
  const helper = cycle.map(({ to }) => to.object).find((object) => object.kind === 'routine');
  if (helper) return makeDefiner(helper, catalog);
  const [first] = cycle;
  const help =
    'Move the lookup into a SECURITY DEFINER function, which reads without the policies. Check that the lookup filters by the caller itself.';
  if (!first?.applied || first.to.object.kind === 'routine') return { help };
  const { policy } = first.applied;
  const read = first.to.object;
  const clauses = [policy.using, policy.check].flatMap((clause) =>
    clause && lookupsOf(clause.expr, read).length > 0 ? [clause] : [],
  );
  const lookups = clauses.flatMap((clause) => lookupsOf(clause.expr, read).map((lookup) => ({ clause, lookup })));
  const name = (place: number) =>
    newHelperName(catalog, `${policy.table.name} lookup ${lookups.length > 1 ? place + 1 : ''}`);
  const moved = lookups.map(({ clause, lookup }, place) => moveOut(lookup, clause, name(place)));
  if (!moved.every((each) => each !== undefined)) return { help };
  const altered = alterPolicy(policy, clauses, {
    substitute: (expr) => moved.find(({ lookup }) => lookup === expr)?.call,
  });
  return {
    help,
    sql: altered && [CREATE_HELPER_SCHEMA, ...moved.map(({ definition }) => definition), altered].join('\n'),
  };
}

function makeDefiner(helper: Routine, catalog: Catalog): Pick<Problem, 'help' | 'sql'> {
  if (helper.securityDefiner) {
    return {
      help: `${helper.name}() runs as ${helper.owner.name}, who is held to these policies. Give it an owner who is not: one with BYPASSRLS, or the table's owner without FORCE.`,
    };
  }
  const path = [
    ...schemasOnPath(catalog, catalog.defaultSearchPath, helper.owner).map(({ name }) => quoteName(name)),
    TEMPORARY_SCHEMA,
  ];
  const setting = helper.settings.has('search_path') ? '' : ` set search_path = ${path.join(', ')}`;
  return {
    help: `Let ${helper.name}() read without the policies. Check that it filters by the caller itself, and keep it in a schema that the API does not expose.`,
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
  const body = printSql(lookup.mode === 'rows' ? lookup.query : lookup, {
    path: [],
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
