// The REVOKEs of a history that left their role with the privilege.
import { PUBLIC } from '../../catalog/catalog.js';
import type { Acl, Column, Grant, Relation, Revoke, Role, Securable } from '../../catalog/model.js';
import { findGrant, ownsObject } from '../../catalog/privileges.js';
import type { Span } from '../../source/source-file.js';
import type { Model } from '../model.js';

export interface IdleRevoke {
  readonly revoke: Revoke;
  readonly privilege: string;
  /** Where it names a column. */
  readonly column: Column | undefined;
  /** The grant that keeps the privilege in force: to PUBLIC, or on the whole table. */
  readonly grant: Grant;
}

/** The privileges that give a client data or run code. */
const TELLING = ['select', 'insert', 'update', 'delete', 'execute', 'usage'];

export function isLater(a: Span | undefined, b: Span | undefined, { files }: Model): boolean {
  if (!a || !b) return false;
  return a.file === b.file ? a.start > b.start : files.indexOf(a.file) > files.indexOf(b.file);
}

export function findIdleRevokes(object: Securable, model: Model): IdleRevoke[] {
  const idleIn = (acl: Acl, column: Column | undefined) =>
    acl.revokes.flatMap((revoke) => {
      const { from, at } = revoke;
      if (!at || ownsObject(from, object)) return [];
      return revoke.privileges.flatMap((privilege): IdleRevoke[] => {
        if (!TELLING.includes(privilege) || (from !== PUBLIC && grantTo(acl, from, privilege))) return [];
        const toPublic = grantTo(acl, PUBLIC, privilege);
        const grants = column
          ? grantsOnTable(column.relation, from, privilege, model)
          : toPublic && !isLater(toPublic.at, at, model)
            ? [toPublic]
            : [];
        // A live catalog is replayed from made-up statements, which are in none of the files.
        return grants
          .filter(() => model.files.includes(at.file))
          .map((grant) => ({ revoke, privilege, column, grant }));
      });
    });
  const columns = 'columns' in object ? object.columns : [];
  const isPublic = object.acl.grants.some(({ grantee }) => grantee === PUBLIC);
  return [
    ...(isPublic ? idleIn(object.acl, undefined) : []),
    ...columns.flatMap((column) => idleIn(column.acl, column)),
  ];
}

function grantTo({ grants }: Acl, role: Role, privilege: string): Grant | undefined {
  return grants.find((each) => each.grantee === role && each.privilege === privilege);
}

/** They cover every column, whether they came before the REVOKE or after it. PUBLIC is taken to mean every client. */
function grantsOnTable({ acl }: Relation, from: Role, privilege: string, { access }: Model): Grant[] {
  const roles = from === PUBLIC ? [PUBLIC, ...access.apiRoles] : [from];
  return [...new Set(roles.flatMap((role) => findGrant(acl, role, privilege) ?? []))];
}
