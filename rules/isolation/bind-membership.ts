import type { UnboundCheck } from '../../src/analysis/isolation/memberships.js';
import { equalitiesOf } from '../../src/analysis/predicate/paths.js';
import type { Catalog } from '../../src/catalog/catalog.js';
import type { ColumnExpr, Expr, FromItem, RelationSource, Select } from '../../src/catalog/expression.js';
import type { Clause, Column, Command, Policy, Role, Routine } from '../../src/catalog/model.js';
import { quoteName } from '../../src/catalog/quote.js';
import { printType } from '../../src/catalog/types.js';
import { walk } from '../../src/catalog/walk.js';
import { bodyOf } from '../../src/analysis/bodies.js';
import {
  printPlainly,
  alterPolicy,
  CREATE_HELPER_SCHEMA,
  createDefiner,
  newHelperName,
  replaceFunction,
} from '../fixes.js';
import { obstacleToReprinting, obstacleToRewriting } from '../reprinting.js';
import type { Obstacle, Problem } from '../rule.js';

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
): Pick<Problem, 'help' | 'sql' | 'fix'> {
  const { member, tenant, scope, selfComparison } = worst;
  const helper = member.calls.at(-1)?.routine;
  const target = `${scope.column.relation.name}.${scope.column.name}`;
  const advice = `Compare ${member.relation.name}.${tenant.name} with ${target}${scope.parents.length > 0 ? ', joined from the row' : ''}.`;
  const repeated = worst.isAnyones ? worst.user : tenant;
  if (helper && selfComparison && helper.inputs.some(({ name }) => name === repeated.name)) {
    const help = `In ${helper.name}() the column hides the parameter of the same name. Write ${helper.name}.${repeated.name} for the parameter.`;
    const sql = withParameters(helper, worst);
    return {
      help,
      sql,
      fix: fixWith(sql, helper, () => obstacleToReprinting(bodyOf(helper)?.evaluates ?? [], catalog)),
    };
  }
  if (worst.isAnyones) return { help: `Compare ${member.relation.name}.${repeated.name} with the caller.` };
  const help = selfComparison
    ? `A bare name means the innermost table that has it. ${advice}`
    : `${advice} If the role is meant to span tenants, list ${member.relation.name} under tenancy.globalRoleTables in the config.`;
  const isDirect = leaks.every(
    (leak) =>
      leak.scope.isSameKind && leak.scope.parents.length === 0 && leak.member.calls.length === member.calls.length,
  );
  if (!isDirect || !leaks.every(isRemovable)) return { help };
  if (helper) return { help, sql: throughNewHelper(policy, worst, catalog) };
  const sql = inPolicy(policy, leaks);
  // A column that is compared with itself is a slip. A lookup with no comparison at all may be meant to span tenants.
  const isSlip = leaks.every((leak) => leak.selfComparison);
  return { help, sql, fix: isSlip ? fixWith(sql, policy, () => obstacleToRewriting(policy, catalog)) : undefined };
}

function fixWith(
  sql: string | undefined,
  changed: Policy | Routine,
  findObstacle: () => Obstacle | undefined,
): Problem['fix'] {
  const risk = 'Members reach only the rows of their own tenants.';
  return sql === undefined ? undefined : () => findObstacle() ?? { sql, risk, touches: [changed] };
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

/** Whether its comparison of a column with itself, if any, is a plain `=` that can simply be taken out. */
function isRemovable({ selfComparison }: Leak): boolean {
  return !selfComparison || (selfComparison.expr.kind === 'operator' && selfComparison.expr.operator === '=');
}

/** The same helper, where each column that was compared with itself is compared with the parameter of its name. */
function withParameters(helper: Routine, { path }: Leak): string | undefined {
  const [result, ...others] = bodyOf(helper)?.evaluates ?? [];
  const parameters = new Map<Expr, string>();
  for (const {
    column,
    other,
    atom: { expr },
  } of equalitiesOf(path)) {
    const place = helper.inputs.findIndex(({ name }) => name === column.name);
    if (
      other.kind === 'column' &&
      other.row === column.row &&
      other.name === column.name &&
      place >= 0 &&
      expr.kind === 'operator'
    )
      parameters.set(expr.right, `$${place + 1}`);
  }
  if (result?.kind !== 'subquery' || others.length > 0 || parameters.size === 0) return undefined;
  const body = printPlainly(result.query, { substitute: (expr) => parameters.get(expr) });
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
  const body = printPlainly(isQuery ? result.query : result, {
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
        const args = expr.args.map((arg) => printPlainly(arg) ?? 'null');
        calls.set(expr, `${name}(${[...args, own].join(', ')})`);
      },
    });
  }
  const altered = alterPolicy(policy, clauses, { substitute: (expr) => calls.get(expr) });
  if (body === undefined || altered === undefined) return undefined;
  const types = [...routine.inputs, { type }].map((each) => printType(each.type));
  return [CREATE_HELPER_SCHEMA, createDefiner(name, types, printType(routine.returns), body), altered].join('\n');
}
