// A database keeps no REVOKE, though rules read from one what its author meant. The migrations know them.
import { counterpartOf } from '../../analysis/live/counterparts.js';
import { type Catalog, PUBLIC } from '../../catalog/catalog.js';
import type { Acl, Grant, Role } from '../../catalog/model.js';

interface Secured {
  readonly acl: Acl;
}

/** Gives a catalog that was read from Postgres, before any analysis of it, the history of its privileges. */
export function addGrantHistory(catalog: Catalog, written: Catalog): void {
  const adopt = (object: Secured, twin: Secured | undefined) => {
    if (twin) Object.assign(object, { acl: withHistory(object.acl, twin.acl, catalog) });
  };
  for (const schema of catalog.schemas.values()) adopt(schema, written.schemas.get(schema.name));
  for (const routine of catalog.routines()) adopt(routine, counterpartOf(routine, written));
  for (const relation of [...catalog.tables(), ...catalog.views()]) {
    const twin = counterpartOf(relation, written);
    adopt(relation, twin);
    const columns = new Map(twin?.columns.map((column) => [column.name, column]));
    for (const column of relation.columns) adopt(column, columns.get(column.name));
  }
  // Rules ask whether a REVOKE came before a policy or after it.
  for (const policy of catalog.tables().flatMap(({ policies }) => policies))
    Object.assign(policy, { at: counterpartOf(policy, written)?.at ?? policy.at });
}

/** The privileges stay those of the database. */
function withHistory(acl: Acl, written: Acl, catalog: Catalog): Acl {
  const roleOf = (role: Role) => (role === PUBLIC ? role : catalog.roles.get(role.name));
  const twinOf = ({ grantee, privilege }: Grant) =>
    written.grants.find((each) => each.privilege === privilege && roleOf(each.grantee) === grantee);
  const unwritten = acl.grants.filter((grant) => !twinOf(grant));
  const revokes = written.revokes.flatMap((revoke) => {
    const from = roleOf(revoke.from);
    // One that a grant outside the files has undone is drift, and no fault of the REVOKE.
    const privileges = revoke.privileges.filter(
      (privilege) => !unwritten.some((each) => each.privilege === privilege && [from, PUBLIC].includes(each.grantee)),
    );
    return from && privileges.length > 0 ? [{ ...revoke, from, privileges }] : [];
  });
  // The dump guesses a REVOKE where a role has nothing. That stands only where the files would have given it something.
  const byHand = acl.revokes.filter(({ from }) => written.grants.some(({ grantee }) => roleOf(grantee) === from));
  return {
    grants: acl.grants.map((grant) => ({ ...grant, at: (twinOf(grant) ?? grant).at })),
    revokes: [...revokes, ...byHand],
  };
}
