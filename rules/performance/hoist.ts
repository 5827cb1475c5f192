import { mentions } from '../../src/analysis/body-words.js';
import type { Model } from '../../src/analysis/model.js';
import { workOf } from '../../src/analysis/performance/per-row-calls.js';
import { readsOf } from '../../src/analysis/reads.js';
import type { CallExpr, Expr } from '../../src/catalog/expression.js';
import type { Policy, Relation, SqlType } from '../../src/catalog/model.js';
import { resultType } from '../../src/catalog/signature.js';
import { printType, typeOf } from '../../src/catalog/types.js';
import { printPlainly, replaceInPolicy } from '../fixes.js';
import { obstacleToRewriting } from '../reprinting.js';
import type { Fix, Obstacle } from '../rule.js';
import { nameOf } from '../wording.js';

const resultOf = (call: CallExpr) => (call.routines[0] ? resultType(call.routines[0]) : typeOf(call));

function isArray(type: SqlType | undefined): type is SqlType {
  return type?.isArray === true || (type?.definition?.kind === 'type' && isArray(type.definition.base));
}

export function hoist(policy: Policy, calls: readonly CallExpr[]): string | undefined {
  const wrapped = new Map<Expr, string>();
  for (const call of calls) {
    const [printed, type] = [printPlainly(call), resultOf(call)];
    if (printed === undefined) return undefined;
    // Without the cast, `= any ((select f()))` would compare with the subquery's rows and not the array's members.
    wrapped.set(call, `(select ${printed})${isArray(type) ? `::${printType(type)}` : ''}`);
  }
  return replaceInPolicy(policy, wrapped);
}

export function hoistFix(
  policy: Policy,
  calls: readonly CallExpr[],
  sql: string | undefined,
  { catalog }: Model,
): Fix | Obstacle {
  const obstacle = obstacleToRewriting(policy, catalog);
  if (obstacle || sql === undefined) return obstacle ?? { obstacle: 'It has syntax that cannot be written out again.' };
  const untyped = calls.find((call) => /^(record|any\w+)$/.test(resultOf(call)?.name ?? ''));
  if (untyped) return { obstacle: `${untyped.name}() has no fixed result type, which a subquery needs.` };
  return { sql, risk: calls.map((call) => riskOfRunningOnce(call, policy)).find(Boolean) };
}

/** Only a volatile function sees what its own statement has done so far, or does anything itself. */
function riskOfRunningOnce(call: CallExpr, { command, table }: Policy): string | undefined {
  const { routines, roots } = workOf(call);
  const volatile = routines.filter(({ volatility }) => volatility === 'volatile');
  const dynamic = volatile.find((routine) => mentions(routine, 'execute'));
  if (dynamic)
    return `${nameOf(dynamic)}() runs dynamic SQL, which will run once for a statement and not for each row.`;
  const [first] = volatile;
  if (!first || command === 'select') return undefined;
  const read = new Set<Relation>(roots.flatMap((root) => readsOf(root).relations.map(({ relation }) => relation)));
  for (const each of read)
    if (each.kind === 'view' && each.query)
      for (const { relation } of readsOf(each.query).relations) read.add(relation);
  return read.has(table)
    ? `${nameOf(first)}() is volatile and reads this table, so it will no longer see the earlier rows of the same statement.`
    : undefined;
}
