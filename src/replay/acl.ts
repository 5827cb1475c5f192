import { type Catalog, NO_GRANTS, PUBLIC } from '../catalog/catalog.js';
import type { Acl, DefaultPrivileges, Grant, ObjectClass, Revoke, Role, Schema } from '../catalog/model.js';
import { ALL_PRIVILEGES } from '../catalog/privileges.js';
import type { Span } from '../source/source-file.js';

export interface AclChange {
  readonly isGrant: boolean;
  readonly roles: readonly Role[];
  readonly privileges: readonly string[];
  /** WITH GRANT OPTION, or GRANT OPTION FOR. */
  readonly grantOption: boolean;
  readonly at: Span | undefined;
}

/** The list after a GRANT or a REVOKE: the same list, if that changes nothing. */
export function changeAcl(acl: Acl, { isGrant, roles, privileges, grantOption, at }: AclChange): Acl {
  const isNamed = ({ grantee, privilege }: Grant) => roles.includes(grantee) && privileges.includes(privilege);
  const withOption = (grantable: boolean) =>
    acl.grants.map((grant) => (isNamed(grant) ? { ...grant, grantable } : grant));
  if (!isGrant) {
    if (grantOption) return { ...acl, grants: withOption(false) };
    const isNew = (role: Role) =>
      !acl.revokes.some(
        ({ from, privileges: taken }) => from === role && privileges.every((each) => taken.includes(each)),
      );
    const revokes = roles.filter(isNew).map((from) => ({ from, privileges, at }));
    if (revokes.length === 0 && !acl.grants.some(isNamed)) return acl;
    return { grants: acl.grants.filter((grant) => !isNamed(grant)), revokes: [...acl.revokes, ...revokes] };
  }
  const wanted = [...new Set(roles)].flatMap((grantee) =>
    privileges.map((privilege) => ({ grantee, privilege, grantable: grantOption, at })),
  );
  const granted = withGrants(grantOption ? { ...acl, grants: withOption(true) } : acl, wanted);
  return roles.includes(PUBLIC) ? withoutRevokesOf(granted, privileges) : granted;
}

/** A GRANT to PUBLIC overrules the earlier REVOKEs from single roles, also where PUBLIC had the privilege all along. */
function withoutRevokesOf(acl: Acl, privileges: readonly string[]): Acl {
  const isOverruled = ({ from, privileges: taken }: Revoke) =>
    from !== PUBLIC && taken.some((each) => privileges.includes(each));
  if (!acl.revokes.some(isOverruled)) return acl;
  const revokes = acl.revokes.map((revoke) =>
    isOverruled(revoke)
      ? { ...revoke, privileges: revoke.privileges.filter((each) => !privileges.includes(each)) }
      : revoke,
  );
  return { ...acl, revokes: revokes.filter((revoke) => revoke.privileges.length > 0) };
}

function withGrants(acl: Acl, wanted: readonly Grant[]): Acl {
  const added = wanted.filter(
    (grant) => !acl.grants.some(({ grantee, privilege }) => grantee === grant.grantee && privilege === grant.privilege),
  );
  return added.length === 0 ? acl : { ...acl, grants: [...acl.grants, ...added] };
}

export function withNewOwner(acl: Acl, from: Role, to: Role): Acl {
  if (from === to) return acl;
  const kept = { ...acl, grants: acl.grants.filter(({ grantee }) => grantee !== from) };
  return withGrants(
    kept,
    acl.grants.filter(({ grantee }) => grantee === from).map((grant) => ({ ...grant, grantee: to })),
  );
}

/** What Postgres grants on a new object when no default privileges are set. */
export function builtInAcl(objectClass: ObjectClass, owner: Role): Acl {
  const roles = objectClass === 'function' || objectClass === 'type' ? [PUBLIC, owner] : [owner];
  return changeAcl(NO_GRANTS, {
    isGrant: true,
    roles,
    privileges: ALL_PRIVILEGES[objectClass],
    grantOption: false,
    at: undefined,
  });
}

export function findDefaults(
  catalog: Catalog,
  objectClass: ObjectClass,
  role: Role,
  schema: Schema | undefined,
): DefaultPrivileges | undefined {
  return [...catalog.defaultPrivileges].find(
    (each) => each.objectClass === objectClass && each.role === role && each.schema === schema,
  );
}

/** A schema's default privileges only add to the global ones, so they cannot take PUBLIC's EXECUTE away. */
export function aclOfNew(catalog: Catalog, objectClass: ObjectClass, owner: Role, schema: Schema | undefined): Acl {
  const global = findDefaults(catalog, objectClass, owner, undefined)?.acl ?? builtInAcl(objectClass, owner);
  const local = schema && findDefaults(catalog, objectClass, owner, schema)?.acl;
  const acl = local ? withGrants({ ...global, revokes: [...global.revokes, ...local.revokes] }, local.grants) : global;
  // Postgres takes defaults that grant nothing, not even to the owner, for no defaults at all.
  return acl.grants.length > 0 ? acl : builtInAcl(objectClass, owner);
}
