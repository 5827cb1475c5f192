import { nodesOf } from '../../src/safegres/model.js';
import type { Rule } from '../rule.js';
import { eachPolicy, tableOf } from './each-policy.js';

const LISTS = ['AuthzMemberList', 'AuthzRelatedMemberList'];

export const safegresMemberList: Rule = {
  id: 'safegres-member-list',
  level: 'info',
  category: 'performance',
  summary: 'Access rests on an array of user ids.',
  description:
    'An array has no foreign key, so a deleted user stays in it, and it is rewritten whole for each change. Constructive discourages both list types.',
  remedy: 'Keep members in a membership table, and use AuthzEntityMembership or AuthzPeerOwnership.',

  check: eachPolicy(function* (policy) {
    const list = nodesOf(policy).find((node) => node.kind === 'leaf' && LISTS.includes(node.type));
    if (list?.kind !== 'leaf') return;
    yield {
      message: `${list.type} guards ${tableOf(policy.table)} by an array of user ids, which has no foreign key and scales badly.`,
      at: list.at,
      help: 'Make the members an entity of their own, and use AuthzEntityMembership.',
    };
  }),
};
