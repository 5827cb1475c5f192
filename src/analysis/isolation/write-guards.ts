// What keeps a client from choosing a column's value, besides policies.
import type { Expr } from '../../catalog/expression.js';
import type { Column, Role, Table } from '../../catalog/model.js';
import { findGrant, hasPrivilege } from '../../catalog/privileges.js';
import { someExpr } from '../../catalog/walk.js';
import { byObject } from '../../source/memo.js';
import { type Attempt, outcomeOf } from './attempts.js';
import { guards, mentions } from './trigger-guards.js';

const answersFor = byObject<Column, Map<string, boolean>>(() => new Map());

/** Whether grants, constraints and triggers leave the value to the client. In doubt they do not. */
export function isChosenByClient(attempt: Attempt, role: Role): boolean {
  const answers = answersFor(attempt.column);
  const key = `${role.id} ${attempt.command} ${typeof attempt.value} ${String(attempt.value)}`;
  const answer = answers.get(key) ?? isUnguarded(attempt, role);
  answers.set(key, answer);
  return answer;
}

function isUnguarded(attempt: Attempt, role: Role): boolean {
  const { column, command } = attempt;
  const table = column.relation;
  if (table.kind !== 'table' || column.isGenerated) return false;
  if (!hasPrivilege(role, command, table) && !findGrant(column.acl, role, command)) return false;
  return (
    !isRefusedByConstraint(attempt) &&
    !isBoundByConstraint(column, table) &&
    !table.triggers.some((trigger) => guards(trigger, attempt, role))
  );
}

export function isRefusedByConstraint(attempt: Attempt): boolean {
  const { column } = attempt;
  const constraints = column.relation.kind === 'table' ? column.relation.constraints : [];
  return constraints.some(({ check }) => check && mentions(check, column) && outcomeOf(check, attempt) === false);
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
