import { ownerColumnOf } from '../../src/analysis/house/house-names.js';
import { doubtsAbout } from '../../src/analysis/model.js';
import { rightsOf } from '../../src/analysis/rights/rights.js';
import { SharedRows } from '../../src/analysis/house/shared-rows.js';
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
    const rights = rightsOf(model);
    for (const policy of rights.guardedTables.flatMap(({ policies }) => policies)) {
      const all = shared.waysThrough(policy);
      const ungated = all.filter(({ gates }) => gates.length === 0);
      const ways = ungated.length > 0 ? ungated : all;
      const [first] = ways;
      if (!first) continue;
      const { table } = policy;
      const { role } = first.caller;
      const commands = ways.filter(({ caller }) => caller === first.caller).map(({ command }) => command);
      const identity = `shared rows of ${nameOf(owner.relation)}`;
      const rows =
        table === owner.relation ? `the ${identity}` : `the rows of ${nameOf(table)} that refer to ${identity}`;
      const who =
        ungated.length > 0 ? whoActsAs(role) : `A caller in the role ${role.name} who meets its other conditions`;
      const obstacle = rights.obstacleTo(first);
      const isReadOnly = all.every(({ command }) => command === 'select');
      const signedIn = rights.callers.filter(
        (caller) => caller.isSignedIn && caller.role !== PUBLIC && model.access.appliesTo(policy, caller.role),
      );
      yield {
        subject: policy,
        severity: ungated.length > 0 && !obstacle ? 'error' : 'warning',
        message: `Policy "${policy.name}" admits a null ${owner.name}. ${who} can ${verbsOf(commands)} ${rows}.${obstacle ? ` ${obstacle}` : ''}`,
        at: spanOf(first.clause.expr),
        help: isReadOnly
          ? 'Limit the policy to those who are signed in.'
          : `Admit a null ${owner.name} only in a FOR SELECT policy for those who are signed in. For writes, require one of the caller's tenants.`,
        sql:
          isReadOnly && signedIn.length > 0
            ? `alter policy ${quoteName(policy.name)} on ${fullName(table)} to ${signedIn.map((caller) => quoteName(caller.role.name)).join(', ')};`
            : undefined,
        doubts: [...doubtsAbout(table, 'definition', 'rls', 'policies', 'grants'), ...policy.doubts],
      };
    }
  },
};
