import { doubtsAbout, type Model } from '../../src/analysis/model.js';
import { clausesOf, ownPolicies, rolesBoundBy } from '../../src/analysis/grants/policy-uses.js';
import { meaningOf } from '../../src/analysis/predicate/meaning.js';
import { readsOf } from '../../src/analysis/reads.js';
import { findIdleRevokes, type IdleRevoke } from '../../src/analysis/grants/revokes.js';
import { PUBLIC } from '../../src/catalog/catalog.js';
import type { Clause, Relation, Role, Routine, Schema, Table, View } from '../../src/catalog/model.js';
import { quoteName } from '../../src/catalog/quote.js';
import { headOf } from '../../src/source/source-file.js';
import { grantTarget } from '../fixes.js';
import { atRisk } from '../fixes.js';
import type { Problem, Rule } from '../rule.js';
import { listOf, nameOf, roleNames } from '../wording.js';

type Target = Schema | Table | View | Routine;
type Help = Pick<Problem, 'help' | 'sql' | 'fix'>;

export const ineffectiveRevoke: Rule = {
  id: 'ineffective-revoke',
  level: 'warning',
  category: 'security',
  fixes: 'unsafe',
  summary: 'A REVOKE that is undone by PUBLIC or by a table-level grant.',
  description:
    'REVOKE removes one grant, and is silent if the role holds the privilege another way. Every role has what PUBLIC has, and PUBLIC may run each new function. A privilege on a table covers all its columns, whatever is revoked on one of them.',
  remedy: 'Revoke from PUBLIC too. For a column, revoke the privilege on the table and grant it on the other columns.',

  *check(model) {
    const { catalog } = model;
    const members = [...catalog.tables(), ...catalog.views(), ...catalog.routines().filter(isCallable)];
    for (const object of [...catalog.schemas.values(), ...members.filter(({ origin }) => origin === 'project')]) {
      const idle = findIdleRevokes(object, model).filter(({ revoke }) => matters(revoke.from, object, model));
      const [first] = idle;
      if (!first) continue;
      const alike = idle.filter(({ column }) => !column === !first.column);
      yield {
        subject: object.kind === 'schema' ? { kind: 'project', schema: object.name, name: object.name } : object,
        message: messageOf(object, alike),
        at: headOf(first.revoke.at),
        statement: first.revoke.at,
        related: [{ message: 'This grant stays in force.', at: headOf(first.grant.at) }],
        ...(first.column ? narrowToColumns(first.column.relation, alike) : closeToPublic(object, alike, model)),
        isUrgent: object.kind !== 'routine' || object.securityDefiner,
        doubts: doubtsAbout(object, 'definition', 'grants'),
      };
    }
  },
};

function isCallable({ returns }: Routine): boolean {
  return returns?.name !== 'trigger' && returns?.name !== 'event_trigger';
}

/** A role that cannot name the object is kept out all the same. */
function matters(role: Role, object: Target, { access }: Model): boolean {
  const schema = object.kind === 'schema' ? object : object.schema;
  const roles = role === PUBLIC ? access.apiRoles : [role];
  return roles.some((each) => access.canUse(each, schema));
}

const rolesIn = (idle: readonly IdleRevoke[]) => [...new Set(idle.map(({ revoke }) => revoke.from))];
const privilegesIn = (idle: readonly IdleRevoke[]) => [...new Set(idle.map(({ privilege }) => privilege))];

function messageOf(object: Target, idle: readonly IdleRevoke[]): string {
  const roles = [...new Set(idle.map(({ revoke, grant }) => (revoke.from === PUBLIC ? grant.grantee : revoke.from)))];
  const still = `${roleNames(roles)} still ${roles.length === 1 || roles.includes(PUBLIC) ? 'has' : 'have'} ${listOf(privilegesIn(idle).map((each) => each.toUpperCase()))}`;
  const name =
    object.kind === 'schema' ? `the schema ${object.name}` : nameOf(object) + (object.kind === 'routine' ? '()' : '');
  const columns = idle.flatMap(({ column }) => column?.name ?? []);
  if (columns.length > 0)
    return `Despite this REVOKE, ${still} on ${listOf(columns)} of ${name}: a grant on the whole table covers every column.`;
  return roles.includes(PUBLIC)
    ? `Despite this REVOKE, ${still} on ${name}: default privileges for one schema cannot take away what PUBLIC gets everywhere.`
    : `Despite this REVOKE, ${still} on ${name}, through PUBLIC.`;
}

function closeToPublic(object: Target, idle: readonly IdleRevoke[], model: Model): Help {
  const revoked = rolesIn(idle);
  if (object.kind === 'schema')
    return { help: 'Revoke USAGE from PUBLIC too, after granting it by name to each role that needs the schema.' };
  if (object.kind === 'routine' && isHelperFor(revoked, object, model))
    return {
      help: 'Policies call it, and would fail without EXECUTE. Move it to a schema that the API does not expose instead.',
    };
  const [on, privileges] = [grantTarget(object), privilegesIn(idle)];
  const isNamed = (role: Role) => object.acl.revokes.some(({ from }) => from === role);
  const lacksOwn = (role: Role) =>
    privileges.some(
      (each) => !object.acl.grants.some(({ grantee, privilege }) => grantee === role && privilege === each),
    );
  const server = model.catalog.roles.get('service_role');
  const kept = revoked.includes(PUBLIC)
    ? []
    : [...model.access.apiRoles, ...(server ? [server] : [])].filter(
        (role) => role !== PUBLIC && !isNamed(role) && lacksOwn(role),
      );
  return {
    help: 'Revoke it from PUBLIC. Any other role that needs it then needs a grant of its own.',
    ...atRisk(
      'The earlier REVOKE takes effect, also for any role that the history does not name.',
      [
        `revoke ${privileges.join(', ')} on ${on} from public;`,
        ...(kept.length > 0
          ? [`grant ${privileges.join(', ')} on ${on} to ${kept.map(({ name }) => quoteName(name)).join(', ')};`]
          : []),
      ].join('\n'),
    ),
  };
}

function isHelperFor(roles: readonly Role[], routine: Routine, model: Model): boolean {
  const wouldLoseIt = (role: Role) =>
    (roles.includes(role) || (roles.includes(PUBLIC) && model.access.apiRoles.includes(role))) &&
    !routine.acl.grants.some(({ grantee }) => grantee === role && role !== PUBLIC);
  const calls = (clause: Clause) =>
    readsOf(clause.expr).calls.some(({ routines }) => routines.includes(routine)) ||
    meaningOf(clause).helpers.includes(routine);
  return ownPolicies(model).some(
    (policy) => clausesOf(policy).some(calls) && rolesBoundBy(policy, model).some(wouldLoseIt),
  );
}

function narrowToColumns(relation: Relation, idle: readonly IdleRevoke[]): Help {
  const on = grantTarget(relation);
  const statements = idle.flatMap(({ privilege, grant: { grantee } }) => {
    const shut = idle.filter((each) => each.privilege === privilege && each.grant.grantee === grantee);
    const open = relation.columns.filter((column) => !shut.some((each) => each.column === column));
    const role = quoteName(grantee.name);
    return [
      `revoke ${privilege} on ${on} from ${role};`,
      ...(open.length > 0
        ? [`grant ${privilege} (${open.map(({ name }) => quoteName(name)).join(', ')}) on ${on} to ${role};`]
        : []),
    ];
  });
  const caution = privilegesIn(idle).includes('select')
    ? ' Clients must then name their columns: select * will fail.'
    : '';
  return {
    help: `Revoke the privilege on the table, and grant it on the other columns.${caution}`,
    ...atRisk(
      `The earlier REVOKE takes effect, and a new column needs a grant of its own.${caution}`,
      relation.columnsKnown ? [...new Set(statements)].join('\n') : undefined,
    ),
  };
}
