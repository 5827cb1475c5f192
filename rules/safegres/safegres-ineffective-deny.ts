import { siblingsOf } from '../../src/safegres/guards.js';
import { type AuthzNode, isSettled } from '../../src/safegres/model.js';
import { commandsOf } from '../../src/safegres/privileges.js';
import type { Rule } from '../rule.js';
import { eachPolicy, tableOf, verbsFor } from './each-policy.js';

const isDeny = (node: AuthzNode) => node.kind === 'leaf' && node.type === 'AuthzDenyAll';

export const safegresIneffectiveDeny: Rule = {
  id: 'safegres-ineffective-deny',
  level: 'warning',
  category: 'security',
  summary: 'A permissive AuthzDenyAll stands beside another permissive policy, and blocks nothing.',
  description:
    'Permissive policies are ORed, so one that never passes takes nothing from the others. Only a restrictive policy can deny.',
  remedy: 'Make it restrictive, or take the privilege out of the other policy.',

  check: eachPolicy(function* (policy) {
    const { node, table } = policy;
    const inOr = node.kind === 'or' && !node.args.every(isDeny) ? node.args.find(isDeny) : undefined;
    if (inOr) {
      const message = `AuthzDenyAll blocks nothing on ${tableOf(table)}: it is ORed with tests that admit rows.`;
      yield { message, at: inOr.at, help: 'Remove it. To deny, use a policy of its own with "permissive": false.' };
    }
    if (!isDeny(node) || !policy.permissive || !isSettled(policy)) return;
    const overrides = commandsOf(policy).flatMap((command) =>
      siblingsOf(policy, command)
        .filter((other) => other.permissive && isSettled(other) && other.type !== undefined && !isDeny(other.node))
        .filter(() => !siblingsOf(policy, command).some((other) => other.permissive === false && isDeny(other.node)))
        .map((other) => ({ command, other })),
    );
    const [first] = overrides;
    if (!first) return;
    const verbs = verbsFor(
      policy,
      overrides.map(({ command }) => command),
    );
    yield {
      message: `Whoever passes ${first.other.type ?? ''} can still ${verbs} rows of ${tableOf(table)}: a permissive AuthzDenyAll blocks nothing beside it.`,
      at: node.at,
      related: [{ message: 'This policy admits them.', at: first.other.at }],
      help: 'Set "permissive": false, which denies everyone, or take the privilege out of the other policy.',
    };
  }),
};
