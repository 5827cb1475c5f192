import type { Access } from '../../src/analysis/access.js';
import { doubtsAbout } from '../../src/analysis/model.js';
import { PUBLIC } from '../../src/catalog/catalog.js';
import { COMMANDS, type Table } from '../../src/catalog/model.js';
import { rolesOf } from '../../src/catalog/privileges.js';
import { fullName, quoteName } from '../../src/catalog/quote.js';
import type { Rule } from '../rule.js';
import { nameOf } from '../wording.js';

export const rlsNoPolicy: Rule = {
  id: 'rls-no-policy',
  level: 'warning',
  category: 'correctness',
  advisorNames: ['rls_enabled_no_policy'],
  summary: 'Row-level security is on and the table has no policy.',
  description:
    'With no policy, RLS denies everything, and quietly: reads come back empty and updates change nothing. That is right for a table that only the server uses, and a bug for any other. It is info where the lock is evidently meant.',
  remedy:
    'Add a policy for each kind of access that clients need. If they need none, revoke their privileges to say so.',

  *check({ tables, access }) {
    for (const table of tables) {
      if (!table.rls || table.policies.length > 0 || table.origin !== 'project') continue;
      const reason = whyLockIsMeant(table, access);
      const grantees = access.apiRoles.flatMap((role) =>
        table.acl.grants.filter(({ grantee }) => grantee !== table.owner && rolesOf(role).has(grantee)),
      );
      const revoked = [...new Set(grantees.length > 0 ? grantees.map(({ grantee }) => grantee) : access.apiRoles)].map(
        ({ name }) => quoteName(name),
      );
      const effect = reason
        ? `That seems meant: ${reason}.`
        : 'Clients read no rows from it, and their writes fail or change nothing.';
      yield {
        subject: table,
        severity: reason ? 'info' : 'warning',
        message: `${nameOf(table)} has row-level security on and no policy. ${effect}`,
        at: table.rlsAt ?? table.at,
        related: [{ message: 'Its last policy was dropped here.', at: table.policyDroppedAt }],
        help: reason
          ? 'Nothing to do, unless clients should use it.'
          : 'Add a policy for what clients need. If only the server uses it, say so:',
        sql:
          reason || revoked.length === 0 ? undefined : `revoke all on ${fullName(table)} from ${revoked.join(', ')};`,
        doubts: doubtsAbout(table, 'definition', 'rls', 'policies'),
      };
    }
  },
};

function whyLockIsMeant(table: Table, access: Access): string | undefined {
  const { apiRoles } = access;
  if (table.isPartition && table.parents.some(({ rls }) => rls)) return 'clients reach a partition through its parent';
  const isHeld = apiRoles.some((role) => COMMANDS.some((command) => access.holds(role, command, table)));
  if (!isHeld && table.acl.revokes.some(({ from }) => from === PUBLIC || apiRoles.includes(from)))
    return "the API roles' privileges were revoked";
  const hasPolicies = [...table.schema.relations.values()].some(
    (each) => each.kind === 'table' && each.policies.length > 0,
  );
  return hasPolicies || apiRoles.some((role) => access.canUse(role, table.schema))
    ? undefined
    : 'no API role can use its schema';
}
