import type { UnboundCheck } from '../../src/analysis/memberships.js';
import type { Catalog } from '../../src/catalog/catalog.js';
import type { ColumnExpr, Expr, FromItem, RelationSource, Select } from '../../src/catalog/expression.js';
import type { Clause, Column, Command, Policy, Role, Routine } from '../../src/catalog/model.js';
import { printSql } from '../../src/catalog/print.js';
import { quoteName } from '../../src/catalog/quote.js';
import { printType } from '../../src/catalog/types.js';
import { walk } from '../../src/catalog/walk.js';
import { bodyOf } from '../../src/analysis/bodies.js';
import { alterPolicy, CREATE_HELPER_SCHEMA, createDefiner, newHelperName, replaceFunction } from '../fixes.js';
import type { Problem } from '../rule.js';

export interface Leak extends UnboundCheck {
  readonly clause: Clause;
  readonly role: Role;
  readonly command: Command;
  /** It is in the check that an updated row must pass. */
  readonly isMove: boolean;
}

/** Help that ties the membership to the row. It has SQL where the row holds its tenant itself. */
export function bindMembership(
  policy: Policy,
  worst: Leak,
  leaks: readonly Leak[],
  catalog: Catalog,
): Pick<Problem, 'help' | 'sql'> {
  const { member, tenant, scope, selfComparison } = worst;
  const helper = member.calls.at(-1)?.routine;
  const target = `${scope.column.relation.name}.${scope.column.name}`;
  const advice = `Compare ${member.relation.name}.${tenant.name} with ${target}${scope.parents.length > 0 ? ', joined from the row' : ''}.`;
  const hidden = helper && selfComparison ? helper.inputs.findIndex(({ name }) => name === tenant.name) : -1;
  if (helper && hidden >= 0) {
    const help = `In ${helper.name}() the column hides the parameter of the same name. Write ${helper.name}.${tenant.name} or $${hidden + 1} for the parameter.`;
    return { help, sql: withParameter(helper, hidden + 1, worst) };
  }
  const help = selfComparison
    ? `A bare name means the innermost table that has it. ${advice}`
    : `${advice} If the role is meant to span tenants, list ${member.relation.name} under tenancy.globalRoleTables in the config.`;
  const isDirect = leaks.every(
    (leak) =>
      leak.scope.isSameKind && leak.scope.parents.length === 0 && leak.member.calls.length === member.calls.length,
  );
  // A comparison by IN cannot be taken out without its subquery.
  if (!isDirect || leaks.some((leak) => leak.selfComparison?.expr.kind === 'quantified')) return { help };
  return { help, sql: helper ? throughNewHelper(policy, worst, catalog) : inPolicy(policy, leaks) };
}

function columnOf(source: RelationSource, column: Column): ColumnExpr {
  return { kind: 'column', excerpt: source.excerpt, location: -1, source, name: column.name, column, position: -1 };
}

function reads(item: FromItem, source: RelationSource): boolean {
  return item.kind === 'join' ? reads(item.left, source) || reads(item.right, source) : item === source;
}

/** Adds the missing comparison to the query that reads the membership. */
function tie({ member: { source }, tenant }: Leak, rowTenant: Expr, query: Select): Expr | undefined {
  const left = columnOf(source, tenant);
  return query.from.some((item) => reads(item, source))
    ? { ...left, kind: 'operator', operator: '=', left, right: rowTenant }
    : undefined;
}

function inPolicy(policy: Policy, leaks: readonly Leak[]): string | undefined {
  const clauses = leaks.map(({ clause }) => clause);
  const tied = new Set<Leak['member']['source']>();
  const sql = alterPolicy(policy, clauses, {
    substitute: (expr) => (leaks.some(({ selfComparison }) => selfComparison?.expr === expr) ? 'true' : undefined),
    conditionFor(query) {
      for (const leak of leaks) {
        const condition = tie(leak, columnOf(leak.clause.row, leak.scope.column), query);
        if (!condition) continue;
        tied.add(leak.member.source);
        return condition;
      }
      return undefined;
    },
  });
  // A membership that is read inside a view is out of the policy's reach.
  return leaks.every(({ member }) => tied.has(member.source)) ? sql : undefined;
}

/** The same helper, comparing the tenant with its parameter. */
function withParameter(helper: Routine, place: number, leak: Leak): string | undefined {
  const body = bodyOf(helper)?.evaluates.length === 1 ? printBody(helper, place, leak) : undefined;
  return body && replaceFunction(helper, body);
}

/** A helper's result as a query, with the membership tied to the parameter of this number. */
function printBody(helper: Routine, place: number, leak: Leak): string | undefined {
  const result = helper.returnsSet ? undefined : bodyOf(helper)?.result;
  if (!result) return undefined;
  const rowTenant: Expr = {
    kind: 'variable',
    excerpt: result.excerpt,
    location: -1,
    slot: -1,
    name: '',
    type: undefined,
  };
  const numberOf = (slot: number) => helper.inputs.findIndex((input) => input === helper.parameters[slot]) + 1;
  const isQuery = result.kind === 'subquery' && result.mode === 'scalar';
  const body = printSql(isQuery ? result.query : result, {
    path: [],
    substitute(expr) {
      if (expr.kind === 'variable') return `$${expr === rowTenant ? place : numberOf(expr.slot)}`;
      return expr === leak.selfComparison?.expr ? 'true' : undefined;
    },
    conditionFor: (query) => tie(leak, rowTenant, query),
  });
  return body && (isQuery ? body : `select ${body}`);
}

/** A copy of the helper that takes the tenant, and the policy calling that. */
function throughNewHelper(policy: Policy, leak: Leak, catalog: Catalog): string | undefined {
  const [call, ...deeper] = leak.member.calls;
  const { type } = leak.scope.column;
  if (!call || !type || deeper.length > 0 || call.expr.argNames.some(Boolean)) return undefined;
  const { routine } = call;
  if (!routine.returns || call.expr.args.length < routine.inputs.length) return undefined;
  const body = printBody(routine, routine.inputs.length + 1, leak);
  const name = newHelperName(catalog, `${routine.name} for ${leak.tenant.name}`);
  const own = `${quoteName(policy.table.name)}.${quoteName(leak.scope.column.name)}`;
  const clauses = [policy.using, policy.check].filter((clause) => clause !== undefined);
  const calls = new Map<Expr, string>();
  for (const { expr: root } of clauses) {
    walk(root, {
      expr(expr) {
        if (expr.kind !== 'call' || expr.routines[0] !== routine) return;
        const args = expr.args.map((arg) => printSql(arg, { path: [] }) ?? 'null');
        calls.set(expr, `${name}(${[...args, own].join(', ')})`);
      },
    });
  }
  const altered = alterPolicy(policy, clauses, { substitute: (expr) => calls.get(expr) });
  if (body === undefined || altered === undefined) return undefined;
  const types = [...routine.inputs, { type }].map((each) => printType(each.type));
  return [CREATE_HELPER_SCHEMA, createDefiner(name, types, printType(routine.returns), body), altered].join('\n');
}
