import { isCalled } from '../../src/analysis/house/house-names.js';
import { clausesOf, ownPolicies } from '../../src/analysis/grants/policy-uses.js';
import { readsOf } from '../../src/analysis/reads.js';
import type { Relation } from '../../src/catalog/model.js';
import type { Rule } from '../rule.js';
import { nameOf } from '../wording.js';

export const policyForbiddenRead: Rule = {
  id: 'policy-forbidden-read',
  level: 'warning',
  category: 'correctness',
  isConfigured: ({ forbiddenReads = {} }) => Object.keys(forbiddenReads).length > 0,
  summary: "Another table's policy selects from a named table in place of its helper.",
  description:
    'A subquery in a policy runs the policies of the table that it reads. For a table that many others look up, one more lookup in its own policies then closes a cycle. The config names such tables, and the SECURITY DEFINER helpers to call instead.',
  remedy: 'Call one of the helpers that the config names.',

  *check(model) {
    const forbidden = Object.entries(model.house.forbiddenReads ?? {});
    for (const policy of ownPolicies(model)) {
      const sources = clausesOf(policy).flatMap(({ expr }) => readsOf(expr).relations);
      for (const [stated, helpers] of forbidden.filter(([name]) => !isCalled(policy.table, name))) {
        const source = sources.find(({ relation }) => leadsTo(relation, stated));
        if (!source) continue;
        const through = isCalled(source.relation, stated) ? '' : ` through the view ${nameOf(source.relation)}`;
        yield {
          subject: policy,
          message: `Policy "${policy.name}" on ${nameOf(policy.table)} selects from ${stated}${through}, which other tables' policies may not do.`,
          at: source.excerpt.spanBetween(source.location, source.location),
          help:
            helpers.length > 0
              ? `Call ${helpers.map((helper) => `${helper}()`).join(' or ')} instead.`
              : 'Move the lookup into a SECURITY DEFINER function.',
          key: stated,
          doubts: policy.doubts,
        };
      }
    }
  },
};

/** A view with the caller's rights runs the table's policies just as a subquery does. */
function leadsTo(start: Relation, stated: string): boolean {
  const reached = new Set([start]);
  for (const relation of reached) {
    if (isCalled(relation, stated)) return true;
    if (relation.kind === 'view' && relation.securityInvoker && relation.query)
      for (const source of readsOf(relation.query).relations) reached.add(source.relation);
  }
  return false;
}
