import { findJsonFilters, indexesOf, type JsonFilter, shapeOf } from '../../src/analysis/performance/json-filters.js';
import { doubtsAbout } from '../../src/analysis/model.js';
import type { Table } from '../../src/catalog/model.js';
import { printSql } from '../../src/catalog/print.js';
import { fullName } from '../../src/catalog/quote.js';
import { isBuiltIn, typeOf } from '../../src/catalog/types.js';
import { someExpr, spanOf } from '../../src/catalog/walk.js';
import type { Problem, Rule } from '../rule.js';
import { nameOf } from '../wording.js';

const STABLE_CASTS = ['text', 'varchar', 'uuid', 'bool', 'int2', 'int4', 'int8', 'numeric', 'float8', 'jsonb'];

export const policyJsonbUnindexed: Rule = {
  id: 'policy-jsonb-unindexed',
  level: 'warning',
  category: 'performance',
  summary: 'USING filters on a JSONB column, and no index serves that operator.',
  description:
    'The policy is added to every query, so each one that has no better filter scans the table and unpacks JSON for every row. An index must match the expression and the operator: GIN serves @> and ?, but not ->>, and a cast must be part of the indexed expression.',
  remedy: 'Create the index that the finding names, or keep the value in a column of its own.',

  *check({ tables, access }) {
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
          ...helpFor(table, [filter, ...others]),
          doubts: [...doubtsAbout(table, 'indexes', 'rls'), ...policy.doubts],
        };
      }
    }
  },
};

function helpFor(table: Table, filters: readonly JsonFilter[]): Pick<Problem, 'help' | 'sql'> {
  const statements = [...new Set(filters.flatMap((filter) => createIndex(table, filter) ?? []))];
  if (statements.length > 0)
    return {
      help: 'Index the very expression that the policy tests, or keep the value in a column of its own.',
      sql: statements.join('\n'),
    };
  return {
    help: 'No index can serve this form. Keep the value in a column of its own, or test it with =, with @> or with ?, the column on the left.',
  };
}

function createIndex(table: Table, { key, wants }: JsonFilter): string | undefined {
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
  return `create index on ${fullName(table)} ${wants === 'btree' ? '' : 'using gin '}(${element}${wants === 'gin' ? ' jsonb_path_ops' : ''});`;
}
