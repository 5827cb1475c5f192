import { doubtsAbout, type Model } from '../../src/analysis/model.js';
import { clausesOf, ownPolicies } from '../../src/analysis/grants/policy-uses.js';
import { meaningOf } from '../../src/analysis/predicate/meaning.js';
import { PUBLIC } from '../../src/catalog/catalog.js';
import type { Relation, Role, Table } from '../../src/catalog/model.js';
import { ownsObject } from '../../src/catalog/privileges.js';
import { fullName } from '../../src/catalog/quote.js';
import { headOf } from '../../src/source/source-file.js';
import { atRisk } from '../fixes.js';
import type { Rule } from '../rule.js';
import { nameOf } from '../wording.js';

export const rlsNotForced: Rule = {
  id: 'rls-not-forced',
  level: 'warning',
  category: 'security',
  fixes: 'unsafe',
  summary: "The application's own role owns the table, and row-level security is not forced.",
  description:
    "Policies do not bind a table's owner, nor the roles that inherit from it, unless RLS is forced. An application that connects as the role that ran the migrations sees every row. On Supabase the owner has BYPASSRLS and clients never act as it, so nothing is reported there.",
  remedy: 'Force RLS on the table, or let the application connect as a role that does not own it.',

  *check(model) {
    if (model.catalog.platform === 'supabase') return;
    const isOwnerAlone = namesNoOtherRole(model);
    for (const table of model.tables) {
      if (!table.rls || table.forceRls || table.policies.length === 0 || table.origin !== 'project') continue;
      const role = applicationOwning(table, model);
      if (!role && !isOwnerAlone) continue;
      const isReadByHelper = helperReads(model).has(table);
      yield {
        subject: table,
        message: role
          ? `The role ${role.name} ${role === table.owner ? 'owns' : `inherits from ${table.owner.name}, which owns`} ${nameOf(table)}, and RLS is not forced, so it can read and change every row whatever the policies say.`
          : `RLS is not forced on ${nameOf(table)}, and no role but its owner is granted any table. If the application connects as the owner, it can read and change every row whatever the policies say.`,
        at: table.rlsAt ?? headOf(table.at),
        help: isReadByHelper
          ? 'Let the application connect as a role that does not own the table. Forcing RLS would also bind the SECURITY DEFINER helpers that read it.'
          : "Force RLS. It then binds the owner's migrations and functions too, but never a superuser or a role with BYPASSRLS.",
        ...atRisk(
          "The policies then bind the table's owner too, in its migrations and functions as well.",
          isReadByHelper ? undefined : `alter table ${fullName(table)} force row level security;`,
        ),
        doubts: doubtsAbout(table, 'definition', 'rls', 'grants'),
      };
    }
  },
};

/** An owner is the application if a policy is written for it, the config names it, or it logs in and is granted tables. */
function applicationOwning(table: Table, model: Model): Role | undefined {
  const { access, catalog, tables } = model;
  const owners = [...catalog.roles.values()].filter(
    (role) => !role.superuser && !role.bypassRls && ownsObject(role, table),
  );
  const isAddressed = (role: Role) =>
    table.policies.some((policy) => !policy.roles.includes(PUBLIC) && access.appliesTo(policy, role));
  const isStated = (role: Role) => !access.apiRoles.includes(PUBLIC) && access.apiRoles.includes(role);
  // With other roles granted the table, its policies are for those, and the owner is the one that migrates.
  const isOnlyUser = (role: Role) =>
    table.policies.some((policy) => access.appliesTo(policy, role)) &&
    !isShared(table) &&
    (role.login || role.origin === 'assumed') &&
    access.apiRoles.includes(PUBLIC) &&
    (!tables.some(isShared) ||
      tables.some((each) => each.owner !== role && each.acl.grants.some(({ grantee }) => grantee === role)));
  return owners.find((role) => isAddressed(role) || isStated(role)) ?? owners.find(isOnlyUser);
}

function isShared(table: Table): boolean {
  return [table, ...table.columns].some(({ acl }) => acl.grants.some(({ grantee }) => grantee !== table.owner));
}

function namesNoOtherRole({ tables, access }: Model): boolean {
  return (
    access.apiRoles.includes(PUBLIC) &&
    !tables.some((table) => isShared(table) || table.policies.some(({ roles }) => !roles.includes(PUBLIC)))
  );
}

const readByHelpers = new WeakMap<Model, ReadonlySet<Relation>>();

/** The tables that policies look up with an owner's rights. */
function helperReads(model: Model): ReadonlySet<Relation> {
  const relations =
    readByHelpers.get(model) ??
    new Set(
      ownPolicies(model)
        .flatMap((policy) => clausesOf(policy))
        .flatMap((clause) => meaningOf(clause).paths.flatMap(({ rows }) => rows))
        .flatMap(({ reader, relation }) => (reader ? [relation] : [])),
    );
  readByHelpers.set(model, relations);
  return relations;
}
