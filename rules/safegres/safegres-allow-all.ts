import { exposuresOf, IDENTIFYING, ownershipOf } from '../../src/safegres/guards.js';
import type { Rule } from '../rule.js';
import { eachPolicy, grantNote, levelOfWrites, tableOf, verbsFor, whoOf, writesOf } from './each-policy.js';

export const safegresAllowAll: Rule = {
  id: 'safegres-allow-all',
  level: 'error',
  category: 'security',
  summary: 'AuthzAllowAll covers writes, or data that has owners.',
  description:
    "AuthzAllowAll admits every row for the whole role, whatever the table's other permissive policies say. With no privileges it covers every granted verb. It suits reading a lookup table and little else.",
  remedy: 'Limit it to select on lookup tables. Elsewhere use AuthzEntityMembership or AuthzDirectOwner.',

  check: eachPolicy(function* (policy, document) {
    // Beside a test of the row it adds nothing, and that test has its own rule.
    const exposures = exposuresOf(policy, document, 'open', [...IDENTIFYING, 'condition', 'published']);
    const exposure = exposures.find((each) => writesOf(policy, each).length > 0) ?? exposures[0];
    if (!exposure || !policy.permissive) return;
    const writes = writesOf(policy, exposure);
    const ownership = ownershipOf(policy.table, document);
    if (writes.length === 0 && ownership === undefined) return;
    const commands = ownership === undefined ? writes : exposure.commands;
    const isForm = ownership === undefined && !policy.table.isJunction && writes.join() === 'insert';
    const what = exposure.isCheck
      ? 'give any values to the rows that they update in'
      : `${verbsFor(policy, commands)} any row of`;
    yield {
      severity: isForm ? 'warning' : levelOfWrites(policy, writes),
      message: `${whoOf(policy)} can ${what} ${tableOf(policy.table)}${ownership ? `, though ${ownership}` : ''}: its policy admits all.${grantNote(policy, writes)}`,
      at: exposure.node.at,
      help: ownership
        ? 'Replace it with a policy that ties the row to the actor, such as AuthzEntityMembership or AuthzDirectOwner.'
        : 'Set "privileges": ["select"], and guard writes with another policy, such as AuthzAppMembership with "is_admin": true.',
    };
  }),
};
