import type { Escalation } from '../../src/analysis/isolation/escalations.js';
import { isKey, reachesOwnRow } from '../../src/analysis/isolation/forgery.js';
import { isUniqueAlone } from '../../src/analysis/keys.js';
import type { Model } from '../../src/analysis/model.js';
import { rightsOf } from '../../src/analysis/rights/rights.js';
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
  model: Model,
): Pick<Problem, 'help' | 'sql'> {
  const { access } = model;
  const { policy } = write;
  const { table, user } = trust;
  const inserts = all.filter((each) => each.write.command === 'insert');
  // A membership is nothing but what is trusted, so no column of it can be left to the client.
  if (inserts.some(({ need }) => !need || (need.kind === 'link' && !isUniqueAlone(user)))) {
    const help = inserts.some(({ need }) => need)
      ? 'Let only those who run a tenant add its members. For joining by invitation or as its founder, use a SECURITY DEFINER function that checks that first.'
      : 'Let only the server or an admin add rows there.';
    // The policy may also be how admins add members.
    const servesOthers = rightsOf(model)
      .waysThrough(policy, [write.caller])
      .some((way) => !all.some((each) => each.write === way));
    return { help, sql: policy.command === 'insert' && !servesOthers ? `drop policy ${onTable(policy)};` : undefined };
  }
  if (inserts.length === all.length && !reachesOwnRow(write, trust))
    return {
      help: `Pin ${listOf([...new Set(all.flatMap(({ need }) => need?.column.name ?? []))])} in the check: to the lowest rank, or to what the invitation says.`,
    };
  // An admin who may still change the tenant of their row takes the rank along.
  const tenants = all.flatMap(({ trust, write }) =>
    write.command === 'update' ? trust.needs.filter((need) => need.kind === 'link' && !isKey(need)) : [],
  );
  const trusted = new Set([...all.flatMap(({ need }) => need ?? []), ...tenants].map(({ column }) => column));
  // A member who may edit the rows of others could put their own id in an admin's.
  if (
    all.some(
      (each) =>
        each.write.command === 'update' &&
        each.write.ties.some((tie) => 'lookup' in tie && tie.columns.some(({ column }) => column !== user)),
    )
  )
    trusted.add(user);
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
