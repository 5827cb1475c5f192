// What unbound-membership reports in SQL from the names of Constructive's tables alone. That needs neither their
// definitions nor a tenant column in the guarded table.
import { membershipPrefixOf } from '../../src/analysis/constructive.js';
import { doubtsAbout, type Model } from '../../src/analysis/model.js';
import { meaningOf } from '../../src/analysis/predicate/meaning.js';
import { columnsOf, isOpaque, type RowVariable, termsOf } from '../../src/analysis/predicate/model.js';
import type { Path } from '../../src/analysis/predicate/paths.js';
import { type Clause, COMMANDS, type Policy } from '../../src/catalog/model.js';
import type { Problem } from '../rule.js';
import { nameOf, verbsOf } from '../wording.js';

export function* unboundInCompiled({ tables, access }: Model): Iterable<Problem> {
  if (!tables.some((table) => membershipPrefixOf(table) !== undefined)) return;
  for (const policy of tables.flatMap(({ rls, policies }) => (rls ? policies : []))) {
    const clause = policy.permissive ? (policy.using ?? policy.check) : undefined;
    const member = clause && unboundMemberIn(clause);
    if (!member || policy.table.policies.some((other) => mayNarrow(other, policy))) continue;
    if (!access.apiRoles.some((role) => access.appliesTo(policy, role) && access.isSubjectToRls(role, policy.table)))
      continue;
    const noun = membershipPrefixOf(member.relation) ?? '';
    const who = noun === 'org' ? 'Any signed-in user, as the owner of a personal org,' : `A member of any ${noun}`;
    const verbs = verbsOf(policy.command === 'all' ? COMMANDS : [policy.command]);
    const { excerpt, location } = member.source;
    yield {
      subject: policy,
      message: `${who} can ${verbs} every row of ${nameOf(policy.table)}: policy "${policy.name}" never compares ${member.relation.name}.entity_id with the row's.`,
      at: member.calls.length === 0 ? excerpt.spanBetween(location, location) : policy.at,
      help: 'Compile it from AuthzEntityMembership, which binds the membership to a column of the row.',
      doubts: [...policy.doubts, ...doubtsAbout(policy.table, 'rls', 'policies')],
    };
  }
}

function unboundMemberIn(clause: Clause): RowVariable | undefined {
  return meaningOf(clause).paths.flatMap((path) => (isBareLookup(path) ? path.rows : []))[0];
}

/** One membership of an entity is looked up, and neither which entity nor anything of the row matters. */
function isBareLookup({ rows: [member, ...others], atoms }: Path): boolean {
  const prefix = member && membershipPrefixOf(member.relation);
  return (
    prefix !== undefined &&
    prefix !== 'app' &&
    others.length === 0 &&
    atoms.flatMap(columnsOf).every(({ row, name }) => row === member && name !== 'entity_id') &&
    atoms.every((atom) => columnsOf(atom).length > 0 || !termsOf(atom).some(isOpaque))
  );
}

function mayNarrow({ permissive, command }: Policy, policy: Policy): boolean {
  return !permissive && (command === policy.command || command === 'all' || policy.command === 'all');
}
