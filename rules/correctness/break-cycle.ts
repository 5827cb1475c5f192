import type { Model } from '../../src/analysis/model.js';
import { meaningOf } from '../../src/analysis/predicate/meaning.js';
import { columnsOf, type RowVariable } from '../../src/analysis/predicate/model.js';
import { callerColumnsOf, linkedRows } from '../../src/analysis/predicate/paths.js';
import { readsOf } from '../../src/analysis/reads.js';
import type { Recursion } from '../../src/analysis/recursion.js';
import { usualPath } from '../../src/analysis/search-paths.js';
import { type Catalog, PUBLIC } from '../../src/catalog/catalog.js';
import type { ColumnExpr, Expr, SubqueryExpr } from '../../src/catalog/expression.js';
import type { Clause, Policy, Relation, Routine, Schema } from '../../src/catalog/model.js';
import { findGrant } from '../../src/catalog/privileges.js';
import { quoteName } from '../../src/catalog/quote.js';
import { signatureOf } from '../../src/catalog/signature.js';
import { printType, typeOf } from '../../src/catalog/types.js';
import { operandsOf, someExpr, walk } from '../../src/catalog/walk.js';
import {
  printPlainly,
  alterPolicy,
  CREATE_HELPER_SCHEMA,
  createDefiner,
  HELPER_SCHEMA,
  newHelperName,
  setSearchPath,
} from '../fixes.js';
import { exactSignature, leansOnPath, obstacleToRewriting } from '../reprinting.js';
import { pinPath } from '../routines/pin-path.js';
import type { Problem } from '../rule.js';
import { nameOf } from '../wording.js';

const NEEDS_FILTER =
  'Move one lookup of the cycle into a SECURITY DEFINER function. That reads without the policies, so it must filter by the caller itself, which these lookups leave to RLS.';

type Help = Pick<Problem, 'help' | 'sql' | 'fix'>;

/** Help that ends a cycle. It has SQL only for a lookup that filters by the caller, since any other would then see all rows. */
export function breakCycle(recursion: Recursion, model: Model): Help {
  const { fix, ...help } = helpFor(recursion, model);
  const objects = recursion.cycle.map(({ from }) => from.object);
  const isForced = objects.some((object) => object.kind === 'table' && object.forceRls);
  return {
    ...help,
    fix() {
      // Replay takes the role that migrates for a superuser, which it need not be.
      if (isForced && model.catalog.platform !== 'supabase')
        return { obstacle: "RLS is forced, so the policies may bind a helper's owner too." };
      const found = fix?.() ?? { obstacle: 'No lookup of the cycle can be moved into a helper as it stands.' };
      // Each table of a cycle is reported, and one cut mends them all.
      return 'sql' in found ? { ...found, touches: [...objects, ...(found.touches ?? [])] } : found;
    },
  };
}

function helpFor({ cycle }: Recursion, model: Model): Help {
  for (const {
    applied,
    to: { object },
  } of cycle) {
    if (!applied) continue;
    const isLookup = (row: RowVariable) =>
      object.kind === 'routine' ? row.calls[0]?.routine === object : row.calls.length === 0;
    if (object.kind === 'routine' && object.securityDefiner) return makeDefiner(object, model);
    if (!filtersByCaller(applied.clause, isLookup, object)) continue;
    return object.kind === 'routine' ? makeDefiner(object, model) : moveLookups(applied.policy, object, model);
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

function moveLookups(policy: Policy, read: Relation, model: Model): Help {
  const { catalog, access } = model;
  const help = `Move the lookup in "${policy.name}" into a SECURITY DEFINER function, which reads without the policies.`;
  const clauses = [policy.using, policy.check].flatMap((clause) =>
    clause && lookupsOf(clause.expr, read).length > 0 ? [clause] : [],
  );
  const lookups = clauses.flatMap((clause) => lookupsOf(clause.expr, read).map((lookup) => ({ clause, lookup })));
  const path = usualPath(catalog, policy.table.owner);
  // USING and WITH CHECK often hold the same lookup, which then needs one function.
  const bodies = lookups.map(({ clause, lookup }) => moveOut(lookup, clause, '', path)?.definition);
  const distinct = [...new Set(bodies)];
  const name = (place: number) =>
    newHelperName(
      catalog,
      `${policy.table.name} lookup ${distinct.length > 1 ? distinct.indexOf(bodies[place]) + 1 : ''}`,
    );
  const moved = lookups.map(({ clause, lookup }, place) => moveOut(lookup, clause, name(place), path));
  if (!moved.every((each) => each !== undefined)) return { help };
  const altered = alterPolicy(policy, clauses, {
    substitute: (expr) => moved.find(({ lookup }) => lookup === expr)?.call,
  });
  if (!altered) return { help };
  const roles = policy.roles.map((role) => quoteName(role.name)).join(', ');
  const grants = isClosedByDefault(catalog)
    ? moved.map(({ signature }) => `grant execute on function ${signature} to ${roles};`)
    : [];
  const sql = [
    CREATE_HELPER_SCHEMA,
    ...new Set([...moved.map(({ definition }) => definition), ...grants]),
    altered,
  ].join('\n');
  const home = catalog.schemas.get(HELPER_SCHEMA);
  const isInReach = home && access.isExposed(home) && access.apiRoles.some((role) => access.canUse(role, home));
  const risk = `Statements that fail today will work. The lookup no longer passes the policies of ${nameOf(read)}.`;
  return {
    help,
    sql,
    fix: () =>
      isInReach && catalog.platform === 'supabase'
        ? { obstacle: `The schema ${HELPER_SCHEMA} is exposed, so clients could call a helper there.` }
        : (obstacleToRewriting(policy, catalog) ?? {
            sql,
            risk,
            touches: [policy, ...moved.map(({ signature }) => signature)],
          }),
  };
}

/** Whether PUBLIC may be denied a new function. */
function isClosedByDefault({ defaultPrivileges }: Catalog): boolean {
  return [...defaultPrivileges].some(
    ({ objectClass, schema, acl }) => objectClass === 'function' && !schema && !findGrant(acl, PUBLIC, 'execute'),
  );
}

function makeDefiner(helper: Routine, model: Model): Help {
  if (helper.securityDefiner) {
    return {
      help: `${helper.name}() runs as ${helper.owner.name}, who is held to these policies. Give it an owner who is not: one with BYPASSRLS, or the table's owner without FORCE.`,
    };
  }
  const isPinned = helper.settings.has('search_path');
  const alter = `alter function ${signatureOf(helper)} security definer`;
  const risk = `Statements that fail today will work. ${nameOf(helper)}() no longer passes any policy, whoever calls it.`;
  return {
    help: `Let ${helper.name}() read without the policies. Keep it in a schema that the API does not expose.`,
    sql: `${alter}${isPinned ? '' : ` ${setSearchPath(helper, model.catalog)}`};`,
    fix() {
      const pinning = isPinned ? undefined : pinPath(helper, model);
      if (pinning && 'obstacle' in pinning) return pinning;
      const sql = `alter function ${exactSignature(helper)} security definer;${pinning ? `\n${pinning.sql}` : ''}`;
      return { sql, risk: [risk, pinning?.risk].join(' ').trim() };
    },
  };
}

/** The outermost subqueries that read a relation. */
function lookupsOf(expr: Expr, relation: Relation): SubqueryExpr[] {
  if (expr.kind !== 'subquery') return operandsOf(expr).flatMap((operand) => lookupsOf(operand, relation));
  return readsOf(expr).relations.some((source) => source.relation === relation) ? [expr] : [];
}

/** A function that does a subquery's work, with the row's columns as its parameters. */
function moveOut(lookup: SubqueryExpr, { row }: Clause, name: string, path: readonly Schema[]) {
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
    someExpr(lookup, (expr) => expr.kind === 'whole-row' && expr.source === row) ||
    body === undefined ||
    !types.every((type) => type !== undefined) ||
    (isSet && lookup.query.outputs.length > 1)
  )
    return undefined;
  const returns = isSet ? `setof ${printType({ ...result, isArray: false })}` : printType(result);
  const parameters = types.map((type) => printType(type));
  const call = `${name}(${names.map(quoteName).join(', ')})`;
  return {
    lookup,
    call: isSet ? `(select ${call})` : call,
    signature: `${name}(${parameters.join(', ')})`,
    definition: createDefiner(
      name,
      parameters,
      returns,
      isSet ? body : `select ${body}`,
      leansOnPath(lookup) ? path : [],
    ),
  };
}
