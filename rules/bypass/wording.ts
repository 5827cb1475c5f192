import type { Disclosure } from '../../src/analysis/bypass/disclosure.js';
import { doubtsAbout } from '../../src/analysis/model.js';
import { PUBLIC } from '../../src/catalog/catalog.js';
import type { Doubt, Relation, Role, Routine } from '../../src/catalog/model.js';
import { rolesOf } from '../../src/catalog/privileges.js';
import { fullName, quoteName } from '../../src/catalog/quote.js';
import { atRisk } from '../fixes.js';
import type { Problem } from '../rule.js';
import { listOf, nameOf } from '../wording.js';

const MOST_NAMED = 3;

/** `email, phone and 2 more columns of public.profiles` */
export function describeData({ data }: Disclosure): string {
  const relation = data[0]?.relation;
  if (!relation) return "decrypted secrets from Supabase's Vault";
  const names = [...new Set(data.filter((each) => each.relation === relation).map(({ name }) => name))];
  const shown =
    names.length > MOST_NAMED + 1
      ? [...names.slice(0, MOST_NAMED), `${names.length - MOST_NAMED} more columns`]
      : names;
  const isSummary = data.every((each) => each.isSummary);
  return `${isSummary ? 'a summary of ' : ''}${listOf(shown)} of ${nameOf(relation)}`;
}

/** Everyone through whom these roles hold a privilege on the object, as REVOKE lists them. */
export function granteesOf(object: Relation | Routine, roles: readonly Role[]): string {
  const lists = object.kind === 'routine' ? [object.acl] : [object, ...object.columns].map(({ acl }) => acl);
  const granted = new Set(lists.flatMap(({ grants }) => grants.map(({ grantee }) => grantee)));
  const held = roles.flatMap((role) =>
    [...rolesOf(role)].filter((each) => each === role || (granted.has(each) && each !== object.owner)),
  );
  const all = new Set(object.kind === 'routine' || held.includes(PUBLIC) ? [PUBLIC, ...held] : held);
  return [...all].map((role) => (role === PUBLIC ? 'public' : quoteName(role.name))).join(', ');
}

export function closeRelation(relation: Relation, roles: readonly Role[]): Pick<Problem, 'sql' | 'fix'> {
  return atRisk(
    'Clients can no longer use it.',
    `revoke all on ${fullName(relation)} from ${granteesOf(relation, roles)};`,
  );
}

/** What is uncertain about a way in, and about whether the table behind it is protected. */
export function doubtsOnWay(object: Relation | Routine, behind: Relation | undefined): Doubt[] {
  return [
    ...doubtsAbout(object, 'definition', 'grants'),
    ...doubtsAbout(object.schema, 'grants'),
    ...(behind && behind.origin !== 'platform' ? doubtsAbout(behind, 'definition', 'rls', 'policies', 'grants') : []),
  ];
}
