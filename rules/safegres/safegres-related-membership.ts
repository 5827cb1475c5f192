import { columnOf, relatedTableOf } from '../../src/safegres/columns.js';
import { nodesOf } from '../../src/safegres/model.js';
import { isTrap } from '../../src/safegres/trap.js';
import type { Rule } from '../rule.js';
import { eachPolicy, tableOf } from './each-policy.js';

export const safegresRelatedMembership: Rule = {
  id: 'safegres-related-membership',
  level: 'warning',
  category: 'correctness',
  summary: 'AuthzRelatedEntityMembership compares a foreign key with entity ids, and denies everyone.',
  description:
    "By default it selects the ids of the actor's entities, and looks for the row's foreign key among them. A key of the parent is never one of those, so reads come back empty and writes fail.",
  remedy: 'Add "sel_obj": true and "sel_field": "id", so that it selects the keys of the parents.',

  check: eachPolicy((policy, document) =>
    nodesOf(policy).flatMap((node, place) => {
      if (node.kind !== 'leaf' || !isTrap(node, policy.table, document)) return [];
      const key = columnOf(node, 'entity_field', document) ?? '';
      const parent = relatedTableOf(node, document).name ?? 'its parent';
      return {
        message: `${node.type} admits nobody to ${tableOf(policy.table)}: it compares ${key} with a column of the actor's memberships or entities, not with the keys of ${parent}.`,
        at: node.at,
        help: 'Add "sel_obj": true, "sel_field": "id" to its config.',
        key: String(place),
      };
    }),
  ),
};
