import type { Node } from '@pgsql/types';
import type { Role } from '../../catalog/model.js';
import { all, findOption, isOn, itemsOf } from '../../sql/nodes.js';
import { PostgresError } from '../errors.js';
import { refuseDuplicate } from '../naming.js';
import { newRole } from '../new-objects.js';
import { namedRole, raiseIfCaught, resolveRole, resolveRoles } from '../resolve.js';
import type { Session } from '../session.js';
import type { Handlers } from './handlers.js';
import { withSetting } from './settings.js';

const ATTRIBUTES = { superuser: 'superuser', bypassrls: 'bypassRls', inherit: 'inherit', canlogin: 'login' } as const;

export const roleStatements: Handlers = {
  CreateRoleStmt({ role: name = '', options, stmt_type }, session) {
    const existing = session.catalog.roles.get(name);
    if (existing && existing.origin !== 'assumed') {
      refuseDuplicate(session, existing, 'duplicate_object');
      return;
    }
    const role = existing ?? newRole(session, name);
    session.editor.update(role, {
      origin: session.editor.origin,
      at: session.at,
      login: stmt_type === 'ROLESTMT_USER',
    });
    applyOptions(session, role, options, true);
  },

  AlterRoleStmt({ role, options, action }, session) {
    applyOptions(session, resolveRole(session, role), options, action !== -1);
  },

  AlterRoleSetStmt({ role: spec, setstmt }, session) {
    const { catalog, editor } = session;
    const role = spec && resolveRole(session, spec);
    if (role) editor.journal.assign(role, { settings: withSetting(role.settings, setstmt, session) });
    else editor.journal.assign(catalog, { settings: withSetting(catalog.settings, setstmt, session) });
  },

  GrantRoleStmt({ granted_roles, grantee_roles, is_grant, opt }, session) {
    const inherit = findOption(opt, 'inherit');
    for (const { priv_name } of all('AccessPriv', granted_roles)) {
      const role = namedRole(session, priv_name ?? '');
      for (const member of resolveRoles(session, grantee_roles)) {
        if (is_grant) join(session, member, role, inherit && isOn(inherit));
        else if (!opt) leave(session, member, role);
        else if (inherit && member.memberOf.some((each) => each.role === role)) join(session, member, role, false);
      }
    }
  },

  DropRoleStmt({ roles, missing_ok }, session) {
    for (const { rolename = '' } of all('RoleSpec', roles)) {
      const role = session.catalog.roles.get(rolename);
      if (role === session.role)
        throw new PostgresError('invalid_parameter_value', 'the current user cannot be dropped');
      if (role) session.editor.remove(role);
      else if (!missing_ok) raiseIfCaught(session, 'undefined_object', `role ${rolename}`);
    }
  },
};

function applyOptions(session: Session, role: Role, options: readonly Node[] | undefined, adds: boolean): void {
  for (const [name, attribute] of Object.entries(ATTRIBUTES)) {
    const option = findOption(options, name);
    if (option) session.editor.update(role, { [attribute]: isOn(option) });
  }
  const listed = (name: string) => resolveRoles(session, itemsOf(findOption(options, name)?.arg));
  for (const parent of listed('addroleto')) join(session, role, parent, undefined);
  for (const member of [...listed('rolemembers'), ...listed('adminmembers')]) {
    if (adds) join(session, member, role, undefined);
    else leave(session, member, role);
  }
}

function join({ editor }: Session, member: Role, role: Role, inherit: boolean | undefined): void {
  const current = member.memberOf.find((each) => each.role === role);
  if (current && (inherit ?? current.inherit) === current.inherit) return;
  editor.update(member, {
    memberOf: [...member.memberOf.filter((each) => each !== current), { role, inherit: inherit ?? member.inherit }],
  });
}

function leave({ editor }: Session, member: Role, role: Role): void {
  editor.update(member, { memberOf: member.memberOf.filter((each) => each.role !== role) });
}
