import type { Node } from '@pgsql/types';
import { needsOf } from '../../binder/dependencies.js';
import { bindExpr } from '../../binder/expression.js';
import { PUBLIC } from '../../catalog/catalog.js';
import { type Clause, COMMANDS, type Policy, type Role, type Table } from '../../catalog/model.js';
import { relationName } from '../../sql/nodes.js';
import { noteSecuring } from '../new-objects.js';
import { PostgresError } from '../errors.js';
import { refuseDuplicate } from '../naming.js';
import { reportMissing, resolveRoles, resolveTable } from '../resolve.js';
import type { Session } from '../session.js';
import { rowContext } from './columns.js';
import type { Handlers } from './handlers.js';

export const policyStatements: Handlers = {
  CreatePolicyStmt(node, session) {
    const table = resolveTable(session, relationName(node.table));
    const name = node.policy_name ?? '';
    const existing = table.policies.find((policy) => policy.name === name);
    if (existing) {
      refuseDuplicate(session, existing, 'duplicate_object');
      return;
    }
    const command = COMMANDS.find((each) => each === node.cmd_name) ?? 'all';
    noteSecuring(session, table, { addsPolicy: true });
    session.editor.create<Policy>({
      kind: 'policy',
      name,
      table,
      command,
      permissive: node.permissive ?? false,
      roles: policyRoles(session, node.roles),
      partOf: [table],
      ...clauses(command, bindClause(session, table, node.qual), bindClause(session, table, node.with_check)),
    });
  },

  AlterPolicyStmt(node, session) {
    const table = resolveTable(session, relationName(node.table));
    const policy = resolvePolicy(session, table, node.policy_name ?? '');
    if (!policy) return;
    const using = bindClause(session, table, node.qual) ?? policy.using;
    const check = bindClause(session, table, node.with_check) ?? policy.check;
    const roles = node.roles ? policyRoles(session, node.roles) : policy.roles;
    session.editor.update(policy, { roles, ...clauses(policy.command, using, check) });
  },
};

/** A policy that the history never made shows that the table has policies which were never seen. */
export function resolvePolicy(session: Session, table: Table, name: string): Policy | undefined {
  const policy = table.policies.find((each) => each.name === name);
  if (policy) return policy;
  if (table.origin !== 'assumed')
    reportMissing(session, 'undefined_object', `policy "${name}" on ${table.schema.name}.${table.name}`);
  session.editor.doubt(table, 'policies', session.at);
  return undefined;
}

function policyRoles(session: Session, specs: readonly Node[] | undefined): Role[] {
  const roles = resolveRoles(session, specs);
  return roles.includes(PUBLIC) ? [PUBLIC] : [...new Set(roles)];
}

function clauses(command: Policy['command'], using: Clause | undefined, check: Clause | undefined) {
  if (check && (command === 'select' || command === 'delete')) {
    throw new PostgresError('syntax_error', 'WITH CHECK cannot be applied to SELECT or DELETE');
  }
  if (using && command === 'insert')
    throw new PostgresError('syntax_error', 'only a WITH CHECK expression is allowed for INSERT');
  return { using, check, needs: [...(using?.needs ?? []), ...(check?.needs ?? [])] };
}

function bindClause(session: Session, table: Table, node: Node | undefined): Clause | undefined {
  if (!node) return undefined;
  const context = rowContext(session, table);
  const expr = bindExpr(node, context);
  return { expr, row: context.row, needs: needsOf(expr) };
}
