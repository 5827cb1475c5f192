// What keeps a client from choosing a column's value, besides policies.
import type { Expr } from '../catalog/expression.js';
import type { Column, Role, Table } from '../catalog/model.js';
import { findGrant, hasPrivilege } from '../catalog/privileges.js';
import { someExpr } from '../catalog/walk.js';
import { guards, mentions } from './trigger-guards.js';

export type Writing = 'insert' | 'update';

/** Whether grants, constraints and triggers leave the value to the client. In doubt they do not. */
export function isChosenByClient(column: Column, role: Role, command: Writing): boolean {
  const table = column.relation;
  if (table.kind !== 'table' || column.isGenerated) return false;
  if (!hasPrivilege(role, command, table) && !findGrant(column.acl, role, command)) return false;
  return (
    !isBoundByConstraint(column, table) && !table.triggers.some((trigger) => guards(trigger, column, role, command))
  );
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
