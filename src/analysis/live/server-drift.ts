// Drift in what is no table, view or function, yet opens them all the same.
import { type Catalog, PUBLIC } from '../../catalog/catalog.js';
import type { Bucket, Role, Schema } from '../../catalog/model.js';
import { findGrant, hasPrivilege } from '../../catalog/privileges.js';
import type { Access } from '../access.js';

export type ServerDrift =
  | { readonly kind: 'role-bypasses-rls'; readonly role: Role; readonly made: Role }
  | { readonly kind: 'extra-usage'; readonly schema: Schema; readonly made: Schema; readonly grantees: readonly Role[] }
  | { readonly kind: 'bucket-public'; readonly made: Bucket };

export function findServerDrift(database: Catalog, files: Catalog, access: Access): ServerDrift[] {
  const isPublic = new Set(database.buckets.filter((bucket) => bucket.public).map(({ id }) => id));
  return [
    ...[...database.roles.values()].flatMap((role) => bypassOf(role, files, access)),
    ...[...database.schemas.values()].flatMap((schema) => extraUsageOf(schema, files, access)),
    ...files.buckets
      .filter((made) => made.public === false && isPublic.has(made.id))
      .map((made): ServerDrift => ({ kind: 'bucket-public', made })),
  ];
}

const bypassesRls = ({ superuser, bypassRls }: Role) => superuser || bypassRls;

function bypassOf(role: Role, files: Catalog, access: Access): ServerDrift[] {
  const made = files.roles.get(role.name);
  const isKnown = made?.origin === 'project' || (made?.origin === 'platform' && access.apiRoles.includes(role));
  return isKnown && made.doubts.length === 0 && bypassesRls(role) && !bypassesRls(made)
    ? [{ kind: 'role-bypasses-rls', role, made }]
    : [];
}

function extraUsageOf(schema: Schema, files: Catalog, access: Access): ServerDrift[] {
  const made = files.schemas.get(schema.name);
  if (made?.origin !== 'project' || made.doubts.length > 0 || !access.isExposed(schema)) return [];
  const grantees = access.apiRoles
    .filter(({ name }) => !hasPrivilege(files.roles.get(name) ?? PUBLIC, 'usage', made))
    .flatMap((role) => findGrant(schema.acl, role, 'usage')?.grantee ?? [])
    .filter((grantee) => grantee !== schema.owner);
  return grantees.length > 0 ? [{ kind: 'extra-usage', schema, made, grantees: [...new Set(grantees)] }] : [];
}
