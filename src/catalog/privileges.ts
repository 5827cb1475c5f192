import { PUBLIC } from './catalog.js';
import type { Acl, Grant, ObjectClass, Role, Securable } from './model.js';

export const ALL_PRIVILEGES: Record<ObjectClass | 'column', readonly string[]> = {
  table: ['select', 'insert', 'update', 'delete', 'truncate', 'references', 'trigger', 'maintain'],
  column: ['select', 'insert', 'update', 'references'],
  sequence: ['select', 'update', 'usage'],
  function: ['execute'],
  schema: ['usage', 'create'],
  type: ['usage'],
};

/** What membership in one of Postgres's predefined roles gives on every object. */
const PREDEFINED: Record<string, readonly string[]> = {
  pg_read_all_data: ['select', 'usage'],
  pg_write_all_data: ['insert', 'update', 'delete', 'usage'],
};

export function classOf(object: Securable): ObjectClass {
  if (object.kind === 'routine') return 'function';
  return object.kind === 'view' ? 'table' : object.kind;
}

/** A role, PUBLIC, and the roles it is a member of: by default only those whose privileges it inherits. */
export function rolesOf(role: Role, { inheritedOnly } = { inheritedOnly: true }): Set<Role> {
  const roles = new Set([role, PUBLIC]);
  for (const { memberOf } of roles) {
    for (const membership of memberOf) {
      if (!membership.role.dropped && (membership.inherit || !inheritedOnly)) roles.add(membership.role);
    }
  }
  return roles;
}

/** The grant through which a role holds a privilege. */
export function findGrant(acl: Acl, role: Role, privilege: string): Grant | undefined {
  return acl.grants.find((grant) => grant.privilege === privilege && inheritsFrom(role, grant.grantee));
}

/** Whether a role has the privileges of another. Few roles are members of any. */
export function inheritsFrom(role: Role, other: Role): boolean {
  return other === role || other === PUBLIC || (role.memberOf.length > 0 && rolesOf(role).has(other));
}

/** As has_table_privilege, has_schema_privilege and has_function_privilege. */
export function hasPrivilege(role: Role, privilege: string, object: Securable): boolean {
  if (role.superuser || findGrant(object.acl, role, privilege)) return true;
  if (role.memberOf.length === 0 || (privilege === 'usage' && object.kind !== 'schema')) return false;
  return [...rolesOf(role)].some(({ name, origin }) => origin === 'system' && PREDEFINED[name]?.includes(privilege));
}

export function ownsObject(role: Role, object: Securable): boolean {
  return role.superuser || inheritsFrom(role, object.owner);
}
