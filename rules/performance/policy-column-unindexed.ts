import { doubtsAbout } from '../../src/analysis/model.js';
import { rolesBoundBy } from '../../src/analysis/grants/policy-uses.js';
import { findUnindexedScopes } from '../../src/analysis/performance/scoping-columns.js';
import { spanOf } from '../../src/catalog/walk.js';
import { headOf } from '../../src/source/source-file.js';
import type { Rule } from '../rule.js';
import { nameOf } from '../wording.js';
import { indexColumns } from './new-index.js';

export const policyColumnUnindexed: Rule = {
  id: 'policy-column-unindexed',
  level: 'info',
  category: 'performance',
  fixes: 'safe',
  summary: 'The column that a policy scopes rows by leads no index.',
  description:
    "A policy is a filter on every query. With no index that begins with its owner or tenant column, finding one caller's rows takes a scan of everyone's. A foreign key makes no index.",
  remedy: 'Create an index that begins with the column.',

  *check(model) {
    for (const table of model.tables.filter(
      ({ rls, origin, form }) => rls && origin === 'project' && form !== 'foreign',
    )) {
      // An update or a delete names its rows, so only reads depend on the policy to find them.
      const scopes = table.policies
        .filter(({ command }) => command === 'select' || command === 'all')
        .flatMap((policy) =>
          policy.using ? findUnindexedScopes(table, policy.using).map((scope) => ({ ...scope, policy })) : [],
        )
        .filter(({ policy }) => rolesBoundBy(policy, model).length > 0);
      for (const { column, condition, policy } of scopes.filter(
        (scope) => scopes.find((each) => each.column === scope.column) === scope,
      )) {
        yield {
          subject: column,
          message: `Policy "${policy.name}" scopes ${nameOf(table)} by ${column.name}, which leads no index, so finding a caller's rows scans the whole table.`,
          at: condition.excerpt === policy.using?.expr.excerpt ? spanOf(condition) : headOf(policy.at),
          statement: policy.at,
          help: 'Index the column.',
          ...indexColumns(table, [column]),
          doubts: [...doubtsAbout(table, 'definition', 'indexes', 'rls'), ...policy.doubts],
        };
      }
    }
  },
};
