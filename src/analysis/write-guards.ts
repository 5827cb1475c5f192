// What keeps a client from choosing a column's value, besides policies.
import type { Expr } from '../catalog/expression.js';
import type { Column, Role, Routine, Table, Trigger } from '../catalog/model.js';
import { findGrant, hasPrivilege } from '../catalog/privileges.js';
import { someExpr } from '../catalog/walk.js';
import { bodyOf } from './bodies.js';
import { readsOf } from './reads.js';

export type Writing = 'insert' | 'update';

const DEEPEST_CALL = 3;

/** Whether grants, constraints and triggers leave the value to the client. In doubt they do not. */
export function isChosenByClient(column: Column, role: Role, command: Writing): boolean {
  const table = column.relation;
  if (table.kind !== 'table' || column.isGenerated) return false;
  if (!hasPrivilege(role, command, table) && !findGrant(column.acl, role, command)) return false;
  return !isBoundByConstraint(column, table) && !table.triggers.some((trigger) => guards(trigger, column, command));
}

/** A foreign key over several columns, or a check that calls a function of the project or asks who the caller is. */
function isBoundByConstraint(column: Column, { constraints }: Table): boolean {
  return constraints.some(({ form, columns, check }) => {
    if (form === 'foreign') return columns.length > 1 && columns.includes(column);
    const calls = (expr: Expr) =>
      expr.kind === 'call' && (expr.routines.length > 0 || expr.name.startsWith('current_'));
    return check !== undefined && mentions(check, column) && someExpr(check, calls);
  });
}

function mentions(root: Expr, { name }: Column): boolean {
  return someExpr(root, (expr) => (expr.kind === 'field' || expr.kind === 'column') && expr.name === name);
}

function guards(
  { routine, enabled, events, columns, when, timing }: Trigger,
  column: Column,
  command: Writing,
): boolean {
  if (!routine || !enabled || !events.includes(command)) return false;
  if (command === 'update' && columns.length > 0 && !columns.includes(column)) return false;
  const body = bodyOf(routine);
  if (!body) return routine.origin === 'project' || routine.origin === 'assumed';
  if (timing === 'before' && assignsField(routine, column.name)) return true;
  const isOnRow = (expr: Expr) => expr.kind === 'field' && expr.name === column.name;
  // The whole row is taken apart by name, as with to_jsonb(new), or is replaced by the old one.
  const isWholeRow = (expr: Expr) =>
    expr.kind === 'call' && expr.name.includes('json') && expr.args.length === 1 && expr.args[0]?.kind !== 'field';
  const looks =
    columns.includes(column) ||
    (when !== undefined && mentions(when, column)) ||
    body.evaluates.some((each) => someExpr(each, (expr) => isOnRow(expr) || isWholeRow(expr)));
  const declines = (expr: Expr) =>
    (expr.kind === 'variable' && expr.name === 'old') || (expr.kind === 'constant' && expr.value === null);
  const resultsOf = (expr: Expr): Expr[] =>
    expr.kind === 'case'
      ? [...expr.branches.map(({ then }) => then), expr.otherwise ?? expr.branches[0]?.when ?? expr].flatMap(resultsOf)
      : [expr];
  const results = resultsOf(body.result);
  if (results.every(({ kind }) => kind === 'failure')) return when === undefined || looks;
  return looks && (mayRaise(routine, DEEPEST_CALL) || (timing === 'before' && results.some(declines)));
}

function assignsField(routine: Routine, name: string): boolean {
  return routine.source?.text.toLowerCase().includes(`new.${name.toLowerCase()}`) ?? false;
}

function mayRaise(routine: Routine, depth: number): boolean {
  const body = bodyOf(routine);
  if (!body) return true;
  if (someExpr(body.result, ({ kind }) => kind === 'failure')) return true;
  const called = body.evaluates.flatMap((each) => readsOf(each).calls).flatMap(({ routines }) => routines);
  return depth > 0 && called.some((each) => mayRaise(each, depth - 1));
}
