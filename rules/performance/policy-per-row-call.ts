import { doubtsAbout } from '../../src/analysis/model.js';
import { findPerRowCalls, lookupBrokenBySubquery } from '../../src/analysis/performance/per-row-calls.js';
import { clausesOf, mayBeEnforced, ownPolicies, rolesBoundBy } from '../../src/analysis/grants/policy-uses.js';
import type { CallExpr } from '../../src/catalog/expression.js';
import { spanOf } from '../../src/catalog/walk.js';
import { headOf } from '../../src/source/source-file.js';
import type { Rule } from '../rule.js';
import { listOf, nameOf } from '../wording.js';
import { hoist, hoistFix } from './hoist.js';

export const policyPerRowCall: Rule = {
  id: 'policy-per-row-call',
  level: 'warning',
  category: 'performance',
  advisorNames: ['auth_rls_initplan'],
  fixes: 'safe',
  summary: 'A policy calls auth.uid() or the like once for each row.',
  description:
    'auth.uid(), auth.jwt(), current_setting() and a helper such as is_admin() give the same for every row, but Postgres calls them again for each row that it filters. As a scalar subquery, (select auth.uid()), the call is made once for the statement.',
  remedy:
    'Wrap the call in a select, unless the finding warns against it: on a table that a write policy reads, a subquery in a read policy makes Postgres fail with infinite recursion.',

  *check(model) {
    for (const policy of ownPolicies(model).filter(mayBeEnforced)) {
      const calls = clausesOf(policy).flatMap(findPerRowCalls);
      const [first] = calls;
      if (!first || rolesBoundBy(policy, model).length === 0) continue;
      const { table } = policy;
      const writer = lookupBrokenBySubquery(policy, model)?.applied?.policy;
      // A policy that was never seen may read the table too.
      const isKnown = table.origin !== 'assumed' && doubtsAbout(table, 'policies').length === 0;
      const isSafe = !writer && (isKnown || (policy.command !== 'select' && policy.command !== 'all'));
      const sql = isSafe ? hoist(policy, calls) : undefined;
      yield {
        subject: policy,
        message: `Policy "${policy.name}" on ${nameOf(table)} calls ${listOf(calls.map(label))} for each row, though the result is the same for all.`,
        at: spanOf(first),
        related: [{ message: 'This policy leads back to the table.', at: headOf(writer?.at) }],
        help: writer
          ? `Do not wrap the call in a select yet: policy "${writer.name}" leads back to this table, and would then fail with infinite recursion (42P17). First move its lookup into a SECURITY DEFINER function.`
          : isSafe
            ? 'Wrap the call in a select, so that it runs once for the statement.'
            : 'Wrap the call in a select, after checking that no write policy of the table reads the table: that one would then fail with infinite recursion (42P17).',
        sql,
        fix: () =>
          isSafe
            ? hoistFix(policy, calls, sql, model)
            : {
                obstacle: writer
                  ? `A subquery here would make the policy "${writer.name}" recurse.`
                  : 'The table may have policies that the history does not show, which a subquery could make recurse.',
              },
        doubts: [...doubtsAbout(table, 'definition', 'rls'), ...policy.doubts],
      };
    }
  },
};

function label({ routines: [routine], schema, name }: CallExpr): string {
  return `${routine ? nameOf(routine) : schema === 'auth' ? `${schema}.${name}` : name}()`;
}
