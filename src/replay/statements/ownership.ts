import type { Catalog } from '../../catalog/catalog.js';
import type { Acl, CatalogObject, Column, Role, Securable, UserType } from '../../catalog/model.js';
import { withNewOwner } from '../acl.js';
import { dropObjects } from '../drop.js';
import { isForeign, resolveRole, resolveRoles } from '../resolve.js';
import type { Session } from '../session.js';
import type { Handlers } from './handlers.js';
import { findObject } from './objects.js';

export const ownershipStatements: Handlers = {
  AlterOwnerStmt({ objectType, object: node, newowner }, session) {
    const object = findObject(session, objectType, node, 'must-exist');
    if (object && 'owner' in object) setOwner(session, object, resolveRole(session, newowner));
  },

  ReassignOwnedStmt({ roles: specs, newrole }, session) {
    const [roles, heir] = [resolveRoles(session, specs), resolveRole(session, newrole)];
    for (const object of securables(session.catalog)) if (roles.includes(object.owner)) setOwner(session, object, heir);
  },

  DropOwnedStmt({ roles: specs, behavior }, session) {
    const { catalog, editor } = session;
    const roles = resolveRoles(session, specs);
    const dropped: CatalogObject[] = [...catalog.defaultPrivileges].filter(({ role }) => roles.includes(role));
    // This says nothing of what the author meant for any one object, so it is not kept as a REVOKE.
    const without = (acl: Acl): Acl => {
      const grants = acl.grants.filter(({ grantee }) => !roles.includes(grantee));
      return grants.length < acl.grants.length ? { ...acl, grants } : acl;
    };
    for (const each of catalog.defaultPrivileges) {
      editor.update(each, { acl: without(each.acl) });
    }
    for (const object of securables(catalog)) {
      if (roles.includes(object.owner)) dropped.push(object);
      editor.update(object, { acl: without(object.acl) });
      for (const column of grantedColumns(object)) editor.update(column, { acl: without(column.acl) });
      for (const policy of object.kind === 'table' ? object.policies : []) {
        const others = policy.roles.filter((role) => !roles.includes(role));
        if (others.length === 0) dropped.push(policy);
        else if (others.length < policy.roles.length) editor.update(policy, { roles: others });
      }
    }
    dropObjects(session, dropped, behavior === 'DROP_CASCADE' ? 'cascade' : 'restrict');
  },
};

function securables(catalog: Catalog): Securable[] {
  return [...catalog.schemas.values(), ...catalog.relations(), ...catalog.routines()];
}

function grantedColumns(object: Securable | UserType): Column[] {
  return 'columns' in object ? object.columns.filter(({ acl }) => acl.grants.length > 0) : [];
}

export function setOwner(session: Session, object: Securable | UserType, owner: Role): void {
  const { editor } = session;
  for (const column of grantedColumns(object))
    editor.update(column, { acl: withNewOwner(column.acl, object.owner, owner) });
  if (object.kind === 'type') editor.update(object, { owner });
  else editor.update(object, { owner, acl: withNewOwner(object.acl, object.owner, owner) });
  // A full dump repeats the platform's objects, and gives them away by their owner.
  const isPlatforms =
    object.kind !== 'schema' &&
    isForeign(object.schema) &&
    owner.origin === 'platform' &&
    owner !== session.sessionRole;
  if (isPlatforms) editor.update(object, { origin: 'platform' });
  if (object.kind === 'table')
    for (const sequence of ownedSequences(session, object)) setOwner(session, sequence, owner);
}

export function ownedSequences({ editor }: Session, { columns }: { readonly columns: readonly CatalogObject[] }) {
  return columns.flatMap((column) => editor.dependentsOf(column)).filter((each) => each.kind === 'sequence');
}
