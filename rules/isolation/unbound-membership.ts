import { callerOf } from '../../src/analysis/rights/callers.js';
import { PARTS } from '../../src/analysis/access.js';
import { nounOf } from '../../src/analysis/keys.js';
import { findUnboundChecks, type UnboundCheck, whyItMayBeMeant } from '../../src/analysis/isolation/memberships.js';
import { doubtsAbout, type Model } from '../../src/analysis/model.js';
import { meaningOf } from '../../src/analysis/predicate/meaning.js';
import { equalitiesOf } from '../../src/analysis/predicate/paths.js';
import { admitsAnyUser, limitsRows } from '../../src/analysis/isolation/row-limits.js';
import { type Clause, type Command, COMMANDS, type Policy, type Role } from '../../src/catalog/model.js';
import { spanOf } from '../../src/catalog/walk.js';
import type { Problem, Rule } from '../rule.js';
import { listOf, nameOf, verbsOf } from '../wording.js';
import { bindMembership, type Leak } from './bind-membership.js';

export const unboundMembership: Rule = {
  id: 'unbound-membership',
  level: 'error',
  category: 'security',
  fixes: 'unsafe',
  summary: "A policy checks that the caller belongs to some tenant, not to the row's.",
  description:
    'The lookup in the membership table is not tied to the row, so a member of any tenant passes for the rows of all of them. Often the tie was written but means something else: a bare column name binds to the innermost table, and in an SQL function a column wins over a parameter of the same name.',
  remedy:
    "Compare the membership's tenant with the row's, and qualify both names. Pass the row's tenant to a helper, under a name that no column has.",

  *check(model) {
    for (const policy of model.catalog.tables().flatMap(({ rls, policies }) => (rls ? policies : []))) {
      const leaks = model.access.apiRoles.flatMap((role) =>
        COMMANDS.flatMap((command) => leaksOf(policy, role, command, model)),
      );
      const worst = leaks.find((leak) => reservationOf(leak, model) === undefined) ?? leaks[0];
      if (worst) yield problemOf(policy, worst, leaks, model);
    }
  },
};

function leaksOf(policy: Policy, role: Role, command: Command, { access, tenancy }: Model): Leak[] {
  const { table } = policy;
  // With no session there is no membership to find.
  if (!access.isSubjectToRls(role, table) || (role.origin === 'platform' && role.name === 'anon')) return [];
  return PARTS[command].flatMap((part) => {
    const question = { access, tenancy, role, isNewRow: part === 'check' };
    const isBounded = (clause: Clause) =>
      meaningOf(clause).paths.every((path) => limitsRows(path, meaningOf(clause).row, question));
    const applied = access.clausesFor(table, role, command, part);
    const clause = applied.find((each) => each.policy === policy)?.clause;
    const others = applied.filter((each) => each.policy !== policy);
    const isOpen = others.some((each) => each.policy.permissive && admitsAnyUser(each.clause));
    // Next to an open policy a permissive one gives nothing away, and only there is a restrictive one the guard.
    if (
      !clause ||
      isOpen === policy.permissive ||
      others.some((each) => !each.policy.permissive && isBounded(each.clause))
    )
      return [];
    return findUnboundChecks(meaningOf(clause), question).map((check) => ({
      ...check,
      clause,
      role,
      command,
      isMove: command === 'update' && part === 'check',
    }));
  });
}

/** What keeps a leak from being an error. */
function reservationOf(leak: Leak, { access, recursions, tenancy }: Model): string | undefined {
  const { clause, role, command, member, isMove } = leak;
  const table = clause.row.relation;
  const fails = recursions.some(({ breaks }) =>
    breaks.some((each) => each.table === table && each.role === role && each.command === command),
  );
  if (fails) return 'For now its statements fail with recursion; mending only that would open it.';
  const isGranted =
    access.canUse(role, table.schema) &&
    access.holds(role, command, table) &&
    access.holds(member.reader ?? role, 'select', member.relation);
  if (!isGranted) return 'It takes a grant that the history does not make.';
  return whyItMayBeMeant(leak, tenancy) ?? (isMove ? 'Only its check of the new row is unbound.' : undefined);
}

function problemOf(policy: Policy, worst: Leak, leaks: readonly Leak[], model: Model): Problem {
  const { member, tenant, scope, selfComparison } = worst;
  const reservation = reservationOf(worst, model);
  const commands = leaks.filter((leak) => reservationOf(leak, model) === reservation).map(({ command }) => command);
  const who = worst.isAnyones
    ? 'Any signed-in user'
    : `Anyone listed in ${nameOf(member.relation)} for one ${nounOf(tenant)}${conditionsOf(worst)}`;
  const what = leaks.every(({ isMove }) => isMove)
    ? `move a row of ${nameOf(policy.table)} to any ${nounOf(scope.column)}`
    : `${verbsOf(commands)} the rows of every ${nounOf(scope.column)} in ${nameOf(policy.table)}`;
  const itself =
    selfComparison?.left.kind === 'column'
      ? `${selfComparison.left.row.relation.name}.${selfComparison.left.name}`
      : undefined;
  const cause = itself
    ? `compares ${itself} with itself`
    : `never compares ${member.relation.name}.${tenant.name} with the row's`;
  const [call] = member.calls;
  const read = member.source.excerpt.spanBetween(member.source.location, member.source.location);
  const fault = selfComparison ? spanOf(selfComparison.expr) : read;
  return {
    subject: policy,
    severity: reservation === undefined ? 'error' : 'warning',
    message: `${who} can ${what}: policy "${policy.name}" ${cause}. ${reservation ?? ''}`.trim(),
    at: call ? spanOf(call.expr) : fault,
    related: call
      ? [
          {
            message: selfComparison ? 'Both sides are the column.' : "This lookup does not use the row's tenant.",
            at: fault,
          },
        ]
      : [],
    ...bindMembership(policy, worst, leaks, model.catalog),
    claim: {
      kind: 'intrusion',
      intrusions: [worst, ...leaks].map(({ role, command, isMove, path, scope, tenant }) => ({
        table: policy.table,
        caller: callerOf(role, model.catalog.platform),
        deed: isMove ? 'move' : command,
        path,
        scope: scope.parents.length === 0 ? scope.column : undefined,
        tenant,
      })),
    },
    doubts: [
      ...policy.doubts,
      ...doubtsAbout(policy.table, 'rls', 'policies'),
      ...member.calls.flatMap(({ routine }) => doubtsAbout(routine, 'definition')),
    ],
  };
}

/** What else the membership must be, such as ` (with role admin)`. */
function conditionsOf({ path, member }: UnboundCheck): string {
  const pinned = equalitiesOf(path).flatMap(({ column, other }) =>
    column.row === member && other.kind === 'constant' ? [`${column.name} ${String(other.value)}`] : [],
  );
  return pinned.length > 0 ? ` (with ${listOf(pinned)})` : '';
}
