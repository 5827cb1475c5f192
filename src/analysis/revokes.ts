// The REVOKEs of a history that left their role with the privilege.
import { PUBLIC } from '../catalog/catalog.js';
import type { Acl, Column, Grant, Revoke, Securable } from '../catalog/model.js';
import { findGrant, ownsObject } from '../catalog/privileges.js';
import type { Span } from '../source/source-file.js';
import type { Model } from './model.js';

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
        const grantTo = (list: Acl, role: Revoke['from']) =>
          list.grants.find((each) => each.grantee === role && each.privilege === privilege);
        const grant = column ? findGrant(object.acl, from, privilege) : grantTo(acl, PUBLIC);
        const isGivenBack = (from !== PUBLIC && grantTo(acl, from) !== undefined) || isLater(grant?.at, at, model);
        // A live catalog is replayed from made-up statements, which are in none of the files.
        return grant && TELLING.includes(privilege) && !isGivenBack && model.files.includes(at.file)
          ? [{ revoke, privilege, column, grant }]
          : [];
      });
    });
  const columns = 'columns' in object ? object.columns : [];
  const isPublic = object.acl.grants.some(({ grantee }) => grantee === PUBLIC);
  return [
    ...(isPublic ? idleIn(object.acl, undefined) : []),
    ...columns.flatMap((column) => idleIn(column.acl, column)),
  ];
}
