import { ownerColumnOf } from '../../src/analysis/house-names.js';
import { doubtsAbout } from '../../src/analysis/model.js';
import { ownPolicies } from '../../src/analysis/policy-uses.js';
import { isAnonymous, SharedRows } from '../../src/analysis/shared-rows.js';
import { PUBLIC } from '../../src/catalog/catalog.js';
import { fullName, quoteName } from '../../src/catalog/quote.js';
import { spanOf } from '../../src/catalog/walk.js';
import type { Rule } from '../rule.js';
import { nameOf, verbsOf, whoActsAs } from '../wording.js';

export const sharedRowWritable: Rule = {
  id: 'shared-row-writable',
  level: 'error',
  category: 'security',
  isConfigured: ({ identity }) => identity !== undefined,
  yieldsTo: ['policy-always-true'],
  summary: 'Rows with no owner, which signed-in users may only read, can be written, or read by anon.',
  description:
    'In the identity table a null owner marks a row that every tenant shares. The branch that admits such rows belongs in the read policy alone. In a write policy it lets any user change what all tenants see, and with no TO it also admits anon. The same goes for rows of other tables that are reached through a shared row.',
  remedy: 'Keep the null branch in a FOR SELECT policy that is TO authenticated, and write with policies that lack it.',

  *check(model) {
    const owner = ownerColumnOf(model);
    if (!owner) return;
    const shared = new SharedRows(model, owner);
    for (const policy of ownPolicies(model).filter(({ permissive }) => permissive)) {
      const all = shared.accessThrough(policy);
      const certain = all.filter(({ isCertain }) => isCertain);
      const found = certain.length > 0 ? certain : all;
      const [first] = found;
      if (!first) continue;
      const { table } = policy;
      const commands = found.filter(({ role }) => role === first.role).map(({ command }) => command);
      const rows =
        table === owner.relation
          ? `the shared rows of ${nameOf(table)}`
          : `the rows of ${nameOf(table)} that hang from shared rows of ${nameOf(owner.relation)}`;
      const who = first.isCertain
        ? whoActsAs(first.role)
        : `A caller in the role ${first.role.name} who meets its other conditions`;
      const isReadOnly = all.every(({ command }) => command === 'select');
      const others = model.access.apiRoles.filter(
        (role) => !isAnonymous(role) && role !== PUBLIC && model.access.appliesTo(policy, role),
      );
      yield {
        subject: policy,
        severity: first.isCertain ? 'error' : 'warning',
        message: `Policy "${policy.name}" admits a null ${owner.name}. ${who} can ${verbsOf(commands)} ${rows}.`,
        at: spanOf(first.clause.expr),
        help: isReadOnly
          ? 'Limit the policy to those who are signed in.'
          : `Admit a null ${owner.name} only in a FOR SELECT policy for those who are signed in. For writes, require one of the caller's tenants.`,
        sql:
          isReadOnly && policy.command === 'select' && others.length > 0
            ? `alter policy ${quoteName(policy.name)} on ${fullName(table)} to ${others.map(({ name }) => quoteName(name)).join(', ')};`
            : undefined,
        doubts: [...doubtsAbout(table, 'definition', 'rls', 'policies', 'grants'), ...policy.doubts],
      };
    }
  },
};
