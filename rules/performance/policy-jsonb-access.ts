import { clausesOf, exprsOf, ownPolicies } from '../../src/analysis/grants/policy-uses.js';
import { meaningOf } from '../../src/analysis/predicate/meaning.js';
import { columnsOf } from '../../src/analysis/predicate/model.js';
import type { Column } from '../../src/catalog/model.js';
import { isBuiltIn } from '../../src/catalog/types.js';
import { spanOf } from '../../src/catalog/walk.js';
import { headOf } from '../../src/source/source-file.js';
import type { Rule } from '../rule.js';
import { listOf, nameOf } from '../wording.js';

const isJson = (column: Column | undefined): column is Column => isBuiltIn(column?.type, 'jsonb', 'json');

export const policyJsonbAccess: Rule = {
  id: 'policy-jsonb-access',
  level: 'warning',
  category: 'performance',
  strict: true,
  summary: 'A policy reads a JSONB column.',
  description:
    'The document is unpacked for each row that the policy tests, and the planner has no statistics on what is inside it. A value there also has no type, no foreign key and no column privilege of its own.',
  remedy: 'Keep the value in a column of its own, and test that.',

  *check(model) {
    for (const policy of ownPolicies(model)) {
      const clauses = clausesOf(policy);
      const written = exprsOf(policy).flatMap((expr) => (expr.kind === 'column' && isJson(expr.column) ? [expr] : []));
      const columns = [...written, ...clauses.flatMap((clause) => columnsOf(meaningOf(clause).predicate))]
        .map(({ column }) => column)
        .filter(isJson)
        // The platform's tables cannot be given a column.
        .filter(({ relation }) => relation.origin !== 'platform');
      if (columns.length === 0) continue;
      const names = columns.map(({ relation, name }) =>
        relation === policy.table ? name : `${nameOf(relation)}.${name}`,
      );
      yield {
        subject: policy,
        message: `Policy "${policy.name}" on ${nameOf(policy.table)} reads JSON from ${listOf(names)} to decide on each row.`,
        at: written[0] ? spanOf(written[0]) : headOf(policy.at),
        help: 'Keep the value in a column of its own, which may be generated from the document, and test that.',
        doubts: policy.doubts,
      };
    }
  },
};
