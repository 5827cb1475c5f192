import { intrusionBy } from '../../src/analysis/claims.js';
import { type Escape, findEscapes } from '../../src/analysis/isolation/escapes.js';
import type { Model } from '../../src/analysis/model.js';
import { meaningOf } from '../../src/analysis/predicate/meaning.js';
import { rightsOf } from '../../src/analysis/rights/rights.js';
import { spanOf } from '../../src/catalog/walk.js';
import { printPlainly } from '../fixes.js';
import type { Problem, Rule } from '../rule.js';
import { whoActsAs } from '../wording.js';
import { conditionFor, onTable, scopePolicy } from './scope-fix.js';
import { doubtsOf, graded, holderOf, placeOf, worstOf } from './ways-wording.js';

export const writeEscapesScope: Rule = {
  id: 'write-escapes-scope',
  level: 'error',
  category: 'security',
  yieldsTo: [
    'privilege-escalation',
    'policy-anon-bypass',
    'policy-always-true',
    'tenant-unscoped',
    'unbound-membership',
    'safegres-allow-all',
    'safegres-no-identity',
    'safegres-publishable-write',
  ],
  summary: "A caller can create or move a row into someone else's scope.",
  description:
    'USING says which rows may be touched, and WITH CHECK what they may become. A check that leaves out the owner or the tenant lets a caller plant rows where others will see them and trust them. The checks of all permissive policies are ORed, so a loose one serves those who passed another. An UPDATE policy with no WITH CHECK holds the new row to its USING.',
  remedy: 'Make WITH CHECK tie the same columns to the caller as the policies that read the table do.',

  *check(model) {
    for (const table of rightsOf(model).guardedTables) {
      const escapes = findEscapes(model, table);
      for (const policy of table.policies) {
        const own = escapes.filter(({ check }) => check.policy === policy);
        const worst = worstOf(own);
        if (!worst) continue;
        const { check, scope, from, reservation } = worst;
        const guard = from ?? scope.ways.find(({ command }) => command === 'select') ?? scope.ways[0];
        yield {
          subject: policy,
          ...graded(
            `${whoActsAs(check.caller.role)} can ${deedOf(worst)}: policy "${policy.name}" does not check the new ${scope.column.name}.`,
            reservation,
          ),
          at: spanOf(check.clause.expr),
          related:
            guard && guard.clause !== check.clause
              ? [
                  {
                    message: from ? 'This lets them at the row.' : `This policy goes by ${scope.column.name}.`,
                    at: spanOf(guard.clause.expr),
                  },
                ]
              : [],
          ...helpFor(worst, model),
          doubts: doubtsOf(check),
          claim: intrusionBy([check], scope, from),
        };
      }
    }
  },
};

function deedOf({ check, scope, from }: Escape): string {
  const place = placeOf(check);
  if (check.policy.table.origin === 'platform') return `upload files to other people's folders in ${place}`;
  if (from) return `move a row of ${place} that they may update to any other ${holderOf(scope)}`;
  return `insert rows into ${place} ${scope.kind === 'owner' ? "in any user's name" : `for any ${holderOf(scope)}`}`;
}

function helpFor({ check: { policy, clause }, scope, from }: Escape, model: Model): Pick<Problem, 'help' | 'sql'> {
  const { using } = policy;
  const withCheck = (sql: string | undefined) => sql && `alter policy ${onTable(policy)}\n  with check (${sql});`;
  const old = using && printPlainly(using.expr, { row: using.row });
  const repeatsUsing =
    using && policy.check && (from?.policy !== policy || scope.ways.some((way) => way.clause === using));
  if (repeatsUsing && meaningOf(clause).predicate === true)
    return { help: 'Hold the new row to what the old one had to meet.', sql: withCheck(old) };
  const { help, sql } = scopePolicy(policy, [clause], scope, model, 'add');
  if (clause !== using) return { help, sql };
  const condition = conditionFor(scope, policy, model);
  return { help, sql: withCheck(old && condition && `(${old}) and (${condition})`) };
}
