// What unbound-membership reports in SQL from the names of Constructive's tables alone. That needs neither their
// definitions nor a tenant column in the guarded table.
import { entityKindOf } from '../../src/analysis/tenancy/constructive.js';
import { doubtsAbout, type Model } from '../../src/analysis/model.js';
import { meaningOf } from '../../src/analysis/predicate/meaning.js';
import { type Atom, columnsOf, isOpaque, type RowVariable, termsOf } from '../../src/analysis/predicate/model.js';
import { equalitiesOf, type Path } from '../../src/analysis/predicate/paths.js';
import { admitsAnyUser } from '../../src/analysis/isolation/row-limits.js';
import { PUBLIC } from '../../src/catalog/catalog.js';
import { COMMANDS, type Policy } from '../../src/catalog/model.js';
import type { Problem } from '../rule.js';
import { nameOf, verbsOf } from '../wording.js';

interface Lookup {
  readonly member: RowVariable;
  /** Such as `org`. */
  readonly kind: string;
  /** It asks for more than the owner of a personal org is sure to have. */
  readonly isFiltered: boolean;
}

export function* unboundInCompiled({ tables, access }: Model): Iterable<Problem> {
  if (!tables.some((table) => entityKindOf(table) !== undefined)) return;
  for (const policy of tables.flatMap(({ rls, policies }) => (rls ? policies : []))) {
    const { table } = policy;
    const clause = policy.permissive ? (policy.using ?? policy.check) : undefined;
    const [lookup] = clause ? meaningOf(clause).paths.flatMap((path) => bareLookupOf(path) ?? []) : [];
    if (!lookup || table.policies.some((other) => mayOutweigh(other, policy))) continue;
    const roles = access.apiRoles.filter(
      (role) => access.appliesTo(policy, role) && access.isSubjectToRls(role, table),
    );
    if (roles.length === 0) continue;
    const { member, kind, isFiltered } = lookup;
    const commands = policy.command === 'all' ? COMMANDS : [policy.command];
    const lacksGrant =
      table.origin === 'project' &&
      !roles.some(
        (role) => access.canUse(role, table.schema) && commands.some((each) => access.holds(role, each, table)),
      );
    const who =
      kind === 'org' && !isFiltered
        ? 'Any signed-in user, as the owner of a personal org,'
        : `Whoever has such a membership in any one ${kind}`;
    const reservation = lacksGrant ? ' It takes a grant that the history does not make.' : '';
    const { excerpt, location } = member.source;
    yield {
      subject: policy,
      severity: lacksGrant ? 'warning' : 'error',
      message: `${who} can ${verbsOf(commands)} every row of ${nameOf(table)}: policy "${policy.name}" never compares ${member.relation.name}.entity_id with the row's.${reservation}`,
      at: member.calls.length === 0 ? excerpt.spanBetween(location, location) : policy.at,
      help: 'Compile it from AuthzEntityMembership, which binds the membership to a column of the row.',
      doubts: [...policy.doubts, ...doubtsAbout(table, 'rls', 'policies')],
    };
  }
}

/** The actor's membership of an entity is looked up, and nothing matters but its flags and permissions. */
function bareLookupOf(path: Path): Lookup | undefined {
  const [member, ...others] = path.rows;
  const kind = member && entityKindOf(member.relation);
  if (!member || !kind || others.some(({ relation }) => relation.name !== `${kind}_permissions`)) return undefined;
  const tie = equalitiesOf(path).find(
    ({ column, other }) =>
      column.row === member && column.name === 'actor_id' && other.kind !== 'constant' && other.kind !== 'column',
  );
  const filters = path.atoms.filter((atom) => atom !== tie?.atom);
  const isFilter = (atom: Atom) =>
    !termsOf(atom).some(isOpaque) &&
    columnsOf(atom).length > 0 &&
    columnsOf(atom).every(({ row, name }) => path.rows.includes(row) && name !== 'entity_id');
  if (!tie || !filters.every(isFilter)) return undefined;
  return { member, kind, isFiltered: filters.flatMap(columnsOf).some(({ name }) => name !== 'is_owner') };
}

/** A restrictive policy may bind the row, and beside an open one there is nothing to give away. */
function mayOutweigh(other: Policy, { command, roles }: Policy): boolean {
  const clause = other.using ?? other.check;
  const coversAll = other.command === command || other.command === 'all';
  if (!other.permissive) return coversAll || command === 'all';
  const sharesRoles = other.roles.includes(PUBLIC) || roles.every((role) => other.roles.includes(role));
  return coversAll && sharesRoles && clause !== undefined && admitsAnyUser(clause);
}
