import type { Model } from '../../src/analysis/model.js';
import { lacksInHelpers, lacksToEvaluate, lacksToReach } from '../../src/analysis/grants/policy-needs.js';
import { admitsNoClient, mayBeEnforced, ownPolicies, type Use, usesOf } from '../../src/analysis/grants/policy-uses.js';
import { PUBLIC } from '../../src/catalog/catalog.js';
import type { Policy, Role } from '../../src/catalog/model.js';
import type { Rule } from '../rule.js';
import { problemOf } from './missing-grant-problem.js';

export const policyMissingGrant: Rule = {
  id: 'policy-missing-grant',
  level: 'warning',
  category: 'correctness',
  summary: 'A policy that can never work, because its roles lack a privilege.',
  description:
    'A policy chooses rows; it grants nothing. Its role also needs the privilege on the table, USAGE on the schema, EXECUTE on the functions that the policy calls and SELECT on the tables that it reads. Without one of them Postgres answers "permission denied". A policy that works for one of its roles and commands is not reported.',
  remedy: 'Grant what is missing. If the access was taken away on purpose, drop the policy.',

  *check(model) {
    const granted = grantedRoles(model);
    for (const policy of ownPolicies(model).filter(mayBeEnforced)) {
      const uses = usesOf(policy, model);
      const lacksOf = (use: Use) => [
        ...lacksToReach(policy, use, model),
        ...lacksToEvaluate(policy, use, model),
        ...lacksInHelpers(policy, use, model),
      ];
      if (!areGrantsKnown(policy, uses, granted, model) || uses.some((use) => lacksOf(use).length === 0)) continue;
      const reaching = uses.filter((use) => lacksToReach(policy, use, model).length === 0);
      // A policy that only keeps clients out loses nothing where the grants keep them out too.
      if (reaching.length === 0 && (!policy.permissive || admitsNoClient(policy, model.catalog))) continue;
      const [use, ...others] = closest(reaching.length > 0 ? reaching : uses, policy, model);
      if (use) yield problemOf(policy, [use, ...others], model);
    }
  },
};

function grantedRoles({ tables }: Model): Set<Role> {
  return new Set(
    tables.flatMap((table) =>
      [table, ...table.columns].flatMap(({ acl }) =>
        acl.grants.flatMap(({ grantee }) => (grantee === table.owner ? [] : grantee)),
      ),
    ),
  );
}

/** Off Supabase, grants are often kept outside the migrations, and a forced table's real owner is not named in them. */
function areGrantsKnown(
  { table, roles }: Policy,
  uses: readonly Use[],
  granted: ReadonlySet<Role>,
  { catalog }: Model,
): boolean {
  if (roles.some((role) => role.origin === 'assumed' && !granted.has(role))) return false;
  if (catalog.platform === 'supabase') return true;
  if (table.forceRls && roles.includes(PUBLIC) && table.owner.superuser) return false;
  return uses.length > 0 && granted.size > 0;
}

/** The uses of the role that the policy is most likely for. */
function closest(uses: readonly Use[], { roles }: Policy, { access }: Model): Use[] {
  const all = uses.map(({ role }) => role);
  const clients = all.filter((role) => access.apiRoles.includes(role) && role !== PUBLIC);
  const named = all.filter((role) => roles.includes(role));
  const candidates = roles.includes(PUBLIC) && clients.length > 0 ? clients : named.length > 0 ? named : all;
  const role = candidates.find(({ name }) => name === 'authenticated') ?? candidates[0];
  return uses.filter((use) => use.role === role);
}
