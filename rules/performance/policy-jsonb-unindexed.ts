import { findJsonFilters, indexesOf, type JsonFilter, shapeOf } from '../../src/analysis/performance/json-filters.js';
import { doubtsAbout } from '../../src/analysis/model.js';
import type { Catalog } from '../../src/catalog/catalog.js';
import type { Policy } from '../../src/catalog/model.js';
import { printSql } from '../../src/catalog/print.js';
import { isBuiltIn, typeOf } from '../../src/catalog/types.js';
import { someExpr, spanOf } from '../../src/catalog/walk.js';
import { obstacleToReprinting } from '../reprinting.js';
import type { Fix, Obstacle, Problem, Rule } from '../rule.js';
import { nameOf } from '../wording.js';
import { createIndexes, createNamedIndexes, type NewIndex } from './new-index.js';

const STABLE_CASTS = ['text', 'varchar', 'uuid', 'bool', 'int2', 'int4', 'int8', 'numeric', 'float8', 'jsonb'];

export const policyJsonbUnindexed: Rule = {
  id: 'policy-jsonb-unindexed',
  level: 'warning',
  category: 'performance',
  fixes: 'safe',
  summary: 'USING filters on a JSONB column, and no index serves that operator.',
  description:
    'The policy is added to every query, so each one that has no better filter scans the table and unpacks JSON for every row. An index must match the expression and the operator: GIN serves @> and ?, but not ->>, and a cast must be part of the indexed expression.',
  remedy: 'Create the index that the finding names, or keep the value in a column of its own.',

  *check({ tables, access, catalog }) {
    for (const table of tables.filter(({ rls, origin }) => rls && origin === 'project')) {
      for (const policy of table.policies) {
        const isApplied =
          policy.roles.some(({ bypassRls, superuser }) => !bypassRls && !superuser) ||
          access.apiRoles.some((role) => access.appliesTo(policy, role));
        const [filter, ...others] =
          policy.using && isApplied ? findJsonFilters(table, policy.using).filter(({ isServed }) => !isServed) : [];
        if (!filter) continue;
        const misfit = indexesOf(table).find(({ keys }) =>
          keys.some(({ expr }) => someExpr(expr, (each) => shapeOf(each) === filter.column.name)),
        );
        yield {
          subject: policy,
          message: `Policy "${policy.name}" filters ${nameOf(table)} on its JSON column ${filter.column.name}, and no index serves that, so queries scan the whole table.`,
          at: spanOf(filter.condition),
          related: [
            { message: 'This index is on the column, but not for this expression and operator.', at: misfit?.at },
          ],
          ...helpFor(policy, [filter, ...others], catalog),
          doubts: [...doubtsAbout(table, 'indexes', 'rls'), ...policy.doubts],
        };
      }
    }
  },
};

function helpFor(
  { table, using }: Policy,
  filters: readonly JsonFilter[],
  catalog: Catalog,
): Pick<Problem, 'help' | 'sql' | 'fix'> {
  const indexes = filters.flatMap((filter) => indexFor(filter) ?? []);
  const keys = filters.map(({ key }) => key);
  const fix = (): Fix | Obstacle => {
    if (indexes.length < filters.length) return { obstacle: 'No index can serve one of its filters.' };
    // The index computes its key for every row.
    const mayFail = keys.some((key) =>
      someExpr(key, (each) =>
        each.kind === 'cast'
          ? each.arg.kind !== 'constant' && !isBuiltIn(each.type, 'text', 'varchar')
          : each.kind === 'call' && each.routines.length > 0,
      ),
    );
    const caution = mayFail
      ? 'A row for which this expression fails stops the migration, and can no longer be written.'
      : undefined;
    // Where it is all that the policy tests, such a row already fails every scan.
    const isSole = filters.every(({ condition }) => condition === using?.expr);
    return (
      obstacleToReprinting(keys, catalog) ?? {
        ...createNamedIndexes(table, indexes),
        [isSole ? 'remark' : 'risk']: caution,
      }
    );
  };
  if (indexes.length > 0)
    return {
      help: 'Index the very expression that the policy tests, or keep the value in a column of its own.',
      sql: createIndexes(table, indexes),
      fix,
    };
  return {
    help: 'No index can serve this form. Keep the value in a column of its own, or test it with =, with @> or with ?, the column on the left.',
  };
}

function indexFor({ key, wants, column }: JsonFilter): NewIndex | undefined {
  const printed = printSql(key, { path: [] });
  // json has no operator class, and a cast to a date, an enum or an array depends on settings, so Postgres refuses those.
  const isUnstable = someExpr(
    key,
    (each) =>
      (each.kind === 'cast' && each.arg.kind !== 'constant' && !isBuiltIn(each.type, ...STABLE_CASTS)) ||
      (each.kind === 'call' && each.routines.some(({ volatility }) => volatility !== 'immutable')),
  );
  if (!wants || printed === undefined || isUnstable || isBuiltIn(typeOf(key), 'json')) return undefined;
  const element = key.kind === 'column' || key.kind === 'operator' ? printed : `(${printed})`;
  const definition = `${wants === 'btree' ? '' : 'using gin '}(${element}${wants === 'gin' ? ' jsonb_path_ops' : ''})`;
  return { columns: [column], definition };
}
