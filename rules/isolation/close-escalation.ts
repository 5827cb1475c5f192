import type { Escalation } from '../../src/analysis/escalations.js';
import { isUniqueAlone } from '../../src/analysis/keys.js';
import type { Model } from '../../src/analysis/model.js';
import { PUBLIC } from '../../src/catalog/catalog.js';
import { findGrant } from '../../src/catalog/privileges.js';
import { fullName, quoteName } from '../../src/catalog/quote.js';
import type { Problem } from '../rule.js';
import { listOf } from '../wording.js';
import { onTable } from './scope-fix.js';

/** Help that takes the trusted columns out of the client's hands. */
export function closeEscalation(
  { write, trust }: Escalation,
  all: readonly Escalation[],
  { access }: Model,
): Pick<Problem, 'help' | 'sql'> {
  const { policy } = write;
  const { table, user } = trust;
  const inserts = all.filter((each) => each.write.command === 'insert');
  // A membership is nothing but what is trusted, so no column of it can be left to the client.
  if (inserts.some(({ need }) => !need || (need.kind === 'link' && !isUniqueAlone(user)))) {
    const help =
      'Let only those who run a tenant add its members. For joining by invitation or as its founder, use a SECURITY DEFINER function that checks that first.';
    return { help, sql: policy.command === 'insert' ? `drop policy ${onTable(policy)};` : undefined };
  }
  const trusted = new Set(all.flatMap(({ need }) => need?.column ?? []));
  const commands = [...new Set(all.map((each) => each.write.command))];
  const statements = commands.flatMap((command) => {
    const holders = [...new Set(access.apiRoles.flatMap((role) => (access.holds(role, command, table) ? [role] : [])))];
    const isPublic = findGrant(table.acl, PUBLIC, command) !== undefined;
    const revoked = new Set([
      ...(isPublic ? [PUBLIC] : []),
      ...holders,
      ...holders.flatMap((role) => findGrant(table.acl, role, command)?.grantee ?? []),
    ]);
    const { role } = write.caller;
    const isHeld = (column: (typeof table.columns)[number]) =>
      findGrant(table.acl, role, command) ?? findGrant(column.acl, role, command);
    const kept = table.columns
      .filter((column) => !trusted.has(column) && isHeld(column))
      .map(({ name }) => quoteName(name));
    return [
      `revoke ${command} on ${fullName(table)} from ${[...revoked].map(({ name }) => quoteName(name)).join(', ')};`,
      ...(kept.length > 0
        ? [`grant ${command} (${kept.join(', ')}) on ${fullName(table)} to ${quoteName(role.name)};`]
        : []),
    ];
  });
  return {
    help: `Grant the other columns only: revoking one column does nothing while the table is granted. Admins then change ${listOf([...trusted].map(({ name }) => name))} through the server or a function.`,
    sql: table.columnsKnown ? statements.join('\n') : undefined,
  };
}
