import { exposuresOf, IDENTIFYING } from '../../src/safegres/guards.js';
import { leavesOf } from '../../src/safegres/model.js';
import { knownCommandsOf } from '../../src/safegres/privileges.js';
import type { Rule } from '../rule.js';
import { verbsOf } from '../wording.js';
import { eachPolicy, grantNote, levelOfWrites, tableOf, whoOf, writesOf } from './each-policy.js';

const HELP = 'Give it "privileges": ["select"], and guard writes with AuthzEntityMembership or AuthzDirectOwner.';

export const safegresPublishableWrite: Rule = {
  id: 'safegres-publishable-write',
  level: 'error',
  category: 'security',
  summary: 'AuthzPublishable covers insert, update or delete.',
  description:
    'It tests whether a row is published, not who is asking. On writes it lets the whole role change published rows or, where it is ANDed with another check, keeps authors from their drafts. With no privileges it covers every granted verb.',
  remedy: 'Limit it to select, and guard writes with a policy that checks the actor.',

  check: eachPolicy(function* (policy, document) {
    const table = tableOf(policy.table);
    const open = exposuresOf(policy, document, 'published', IDENTIFYING).find(
      (each) => writesOf(policy, each).length > 0,
    );
    if (open) {
      const writes = writesOf(policy, open);
      yield {
        severity: levelOfWrites(policy, writes),
        message: `${whoOf(policy)} can ${verbsOf(writes)} published rows of ${table}: AuthzPublishable does not check who writes.${grantNote(policy, writes)}`,
        at: open.node.at,
        help: HELP,
      };
      return;
    }
    // ANDed with a check of the actor, it still asks every written row to be published.
    const [leaf] = exposuresOf({ ...policy, permissive: true }, document, 'published', []);
    const writes = knownCommandsOf(policy)?.filter((command) => command !== 'select') ?? [];
    if (!leaf || writes.length === 0 || !leavesOf(policy.node).includes(leaf.node)) return;
    yield {
      severity: 'warning',
      message: `This policy lets authors ${verbsOf(writes)} only published rows of ${table}, and no draft: AuthzPublishable is meant for select only.`,
      at: leaf.node.at,
      help: HELP,
    };
  }),
};
