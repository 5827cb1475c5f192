import { siblingsOf } from '../../src/safegres/guards.js';
import type { AuthzNode, DeclaredPolicy } from '../../src/safegres/model.js';
import { commandsOf } from '../../src/safegres/privileges.js';
import { COMPOSITE } from '../../src/safegres/registry.js';
import type { Rule } from '../rule.js';
import { eachPolicy, tableOf } from './each-policy.js';

export const safegresNeedlessComposite: Rule = {
  id: 'safegres-needless-composite',
  level: 'info',
  category: 'correctness',
  summary: 'An AuthzComposite says what flat policies would.',
  description:
    'Permissive policies are ORed and restrictive ones ANDed, so one leaf, a plain OR and often a plain AND need no tree. A composite is for NOT, for raw tests, and for shapes such as (A AND B) OR (C AND D).',
  remedy: 'Write a policy for each leaf.',

  check: eachPolicy(function* (policy) {
    const help = policy.type === COMPOSITE && policy.faults.length === 0 ? flatFormOf(policy) : undefined;
    if (help) yield { message: `This ${COMPOSITE} on ${tableOf(policy.table)} needs no tree.`, at: policy.at, help };
  }),
};

function flatFormOf(policy: DeclaredPolicy): string | undefined {
  const { node, permissive, check, table } = policy;
  const [only, ...others] = operandsOf(node, node.kind);
  if (node.kind === 'not' || ![only, ...others].every((each) => each?.kind === 'leaf')) return undefined;
  if (only?.kind === 'leaf' && others.length === 0) return `Use ${only.type} itself as the policy's type.`;
  if (check || permissive === undefined) return undefined;
  if (node.kind === 'or') return permissive ? 'Write a permissive policy for each leaf: they are ORed.' : undefined;
  if (!permissive) return 'Write a restrictive policy for each leaf: they are ANDed.';
  // A restrictive policy would narrow the other permissive ones too.
  const hasOthers = commandsOf(policy).some((command) =>
    siblingsOf(policy, command).some((other) => other.permissive !== false),
  );
  return hasOthers || table.hasUnknownPolicies || !table.isCreated
    ? undefined
    : 'Write one leaf as a permissive policy, and the others with "permissive": false.';
}

function operandsOf(node: AuthzNode, kind: AuthzNode['kind']): AuthzNode[] {
  return 'args' in node && node.kind === kind ? node.args.flatMap((arg) => operandsOf(arg, kind)) : [node];
}
