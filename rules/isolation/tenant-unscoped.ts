import { intrusionBy } from '../../src/analysis/claims.js';
import { isWideOpen } from '../../src/analysis/rights/filters.js';
import { audienceOf } from '../../src/analysis/intent.js';
import { judgeOpenWay } from '../../src/analysis/isolation/open-rows.js';
import { admitsStrangers, rightsOf, type Way } from '../../src/analysis/rights/rights.js';
import { scopesOf } from '../../src/analysis/tenancy/scopes.js';
import { spanOf } from '../../src/catalog/walk.js';
import type { Rule } from '../rule.js';
import { scopePolicy } from './scope-fix.js';
import { doubtsOf, graded, helperNotes, holderOf, placeOf, whoCan, worstOf } from './ways-wording.js';

export const tenantUnscoped: Rule = {
  id: 'tenant-unscoped',
  level: 'error',
  category: 'security',
  yieldsTo: [
    'policy-anon-bypass',
    'policy-always-true',
    'unbound-membership',
    'safegres-allow-all',
    'safegres-no-identity',
    'safegres-publishable-write',
  ],
  summary: 'A table with an owner or a tenant, where being signed in is enough.',
  description:
    "Anyone can sign up, so a policy that asks only for a session keeps no one out of other people's rows. Nor does a filter in the app, or a token that the client is trusted to send: the client can leave it out. What is evidently published, such as profiles, posts and rows marked public, is not reported.",
  remedy:
    "Compare the row's owner with the caller, or its tenant with the caller's memberships. For lookups by token, use a function that takes the token.",

  *check(model) {
    const rights = rightsOf(model);
    for (const policy of rights.guardedTables.flatMap(({ policies }) => policies)) {
      const open = rights.waysThrough(policy).filter((way) => way.command !== 'insert' && admitsStrangers(way));
      const [scope] = open.length > 0 ? scopesOf(model, policy.table) : [];
      if (!scope) continue;
      const leaks = open.flatMap((way) => {
        const verdict = judgeOpenWay(way, scope, model);
        return verdict ? [{ way, reservation: rights.obstacleTo(way) ?? verdict.reservation }] : [];
      });
      const worst = worstOf(leaks);
      if (!worst) continue;
      const { way } = worst;
      const alike = open.filter((other) => isWideOpen(other) === isWideOpen(way));
      const things = policy.table.origin === 'platform' ? 'files' : 'rows';
      yield {
        subject: policy,
        ...graded(
          `${whoCan([way, ...alike])} ${isWideOpen(way) ? 'the ' : ''}${things} of every ${holderOf(scope)} in ${placeOf(way)}: policy "${policy.name}" ${causeOf(way, scope.column.name)}.`,
          worst.reservation,
        ),
        at: spanOf(way.clause.expr),
        related: [
          ...helperNotes(way),
          ...scope.ways
            .filter((other) => other.policy !== policy)
            .slice(0, 1)
            .map(({ clause }) => ({ message: `This policy goes by ${scope.column.name}.`, at: spanOf(clause.expr) })),
        ],
        ...(audienceOf(policy) === 'key-holders'
          ? {
              help: 'Drop the policy, and look the row up in a SECURITY DEFINER function that takes the token and returns that row alone.',
            }
          : scopePolicy(policy, [way.clause], scope, model, 'add')),
        doubts: doubtsOf(way),
        claim: intrusionBy([way, ...alike], scope),
      };
    }
  },
};

function causeOf({ policy, caller, sessionTests }: Way, column: string): string {
  if (audienceOf(policy) === 'key-holders') return 'cannot ask for the key that its name speaks of';
  return sessionTests.length > 0 && caller.isSignedIn
    ? 'asks only that they are signed in'
    : `does not tie ${column} to the caller`;
}
