import { bodyOf } from '../../src/analysis/bodies.js';
import { isCalled } from '../../src/analysis/house/house-names.js';
import type { Model } from '../../src/analysis/model.js';
import { clausesOf, exprsOf, ownPolicies, rolesBoundBy } from '../../src/analysis/grants/policy-uses.js';
import { readsOf } from '../../src/analysis/reads.js';
import type { CallExpr, Expr } from '../../src/catalog/expression.js';
import type { Policy, Routine } from '../../src/catalog/model.js';
import { hasPrivilege } from '../../src/catalog/privileges.js';
import { argumentTypes, printResult } from '../../src/catalog/signature.js';
import { sourcesUsedBy, spanOf } from '../../src/catalog/walk.js';
import { printPlainly, replaceInPolicy } from '../fixes.js';
import type { Rule } from '../rule.js';
import { nameOf } from '../wording.js';

export const preferredHelper: Rule = {
  id: 'preferred-helper',
  level: 'warning',
  category: 'correctness',
  isConfigured: ({ preferredHelpers = {} }) => Object.keys(preferredHelpers).length > 0,
  summary: 'A policy calls a superseded helper.',
  description:
    'Two helpers for one question drift apart: a mend to one misses the policies that call the other. The config names each superseded helper and the one that replaces it.',
  remedy: 'Call the helper that the config prefers.',

  *check(model) {
    for (const [old, preferred] of Object.entries(model.house.preferredHelpers ?? {})) {
      const successors = model.catalog.routines().filter((routine) => isCalled(routine, preferred));
      for (const policy of ownPolicies(model)) {
        const calls = exprsOf(policy).flatMap((expr) => (expr.kind === 'call' && isCallOf(expr, old) ? [expr] : []));
        const [first] = calls;
        if (!first) continue;
        yield {
          subject: policy,
          message: `Policy "${policy.name}" on ${nameOf(policy.table)} calls ${old}(), which ${preferred}() supersedes.`,
          at: spanOf(first),
          help: `Call ${preferred}() instead.`,
          sql: replaceCalls(policy, calls, successors, model),
          key: old,
          doubts: policy.doubts,
        };
      }
    }
  },
};

function isCallOf({ routines, schema = 'public', name }: CallExpr, stated: string): boolean {
  if (routines.length > 0) return routines.some((routine) => isCalled(routine, stated));
  return stated === `${schema}.${name}` || (schema === 'public' && stated === name);
}

function replaceCalls(
  policy: Policy,
  calls: readonly CallExpr[],
  successors: readonly Routine[],
  model: Model,
): string | undefined {
  const hasSubquery = clausesOf(policy).some(({ expr }) => readsOf(expr).hasSubquery);
  const replacements = new Map<Expr, string>();
  for (const call of calls) {
    const successor = successors.find((each) => canStandIn(each, call, policy, model));
    // Printed alone, a column loses the qualifier that it needs in a subquery.
    const printed =
      successor && !(hasSubquery && sourcesUsedBy(call).size > 0) && printPlainly({ ...call, routines: [successor] });
    if (!printed) return undefined;
    replacements.set(call, printed);
  }
  return replaceInPolicy(policy, replacements);
}

/** It takes and gives the same, the policy's roles may call it, and it runs no policies, which could recurse. */
function canStandIn(
  successor: Routine,
  { routines: [old], argNames }: CallExpr,
  policy: Policy,
  model: Model,
): boolean {
  const shapeOf = (routine: Routine) => `${argumentTypes(routine)} ${printResult(routine, [])}`;
  const readsNothing = bodyOf(successor)?.evaluates.every(
    (expr) => readsOf(expr).relations.length + readsOf(expr).calls.length === 0,
  );
  const callers = rolesBoundBy(policy, model).filter((role) => old && hasPrivilege(role, 'execute', old));
  return (
    old !== undefined &&
    shapeOf(old) === shapeOf(successor) &&
    argNames.every((name) => name === undefined) &&
    old.inputs.length === argNames.length &&
    (successor.securityDefiner || readsNothing === true) &&
    callers.every((role) => !model.access.apiRoles.includes(role) || hasPrivilege(role, 'execute', successor))
  );
}
