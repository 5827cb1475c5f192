import { doubtsAbout } from '../../src/analysis/model.js';
import type { ForeignKeyTarget } from '../../src/catalog/model.js';
import { headOf } from '../../src/source/source-file.js';
import type { Rule } from '../rule.js';
import { listOf, nameOf } from '../wording.js';

export const fkeyToAuthUnique: Rule = {
  id: 'fkey-to-auth-unique',
  level: 'warning',
  category: 'correctness',
  strict: true,
  advisorNames: ['fkey_to_auth_unique'],
  summary: "A foreign key to a unique constraint of Supabase's auth schema.",
  description:
    'Supabase keeps the primary keys of the auth schema stable, but may change its other constraints. A foreign key that depends on one of them makes that upgrade of Auth fail.',
  remedy: 'Refer to the primary key, such as auth.users (id).',

  *check({ tables, catalog }) {
    if (catalog.platform !== 'supabase') return;
    for (const table of tables) {
      for (const { name, references, at } of table.constraints) {
        if (references?.table.schema.name !== 'auth' || isPrimary(references)) continue;
        yield {
          subject: table,
          message: `The foreign key ${name} on ${nameOf(table)} refers to ${listOf(references.columns.map((column) => column.name))} of ${nameOf(references.table)}, which is not its primary key. An upgrade of Auth that changes that constraint will fail.`,
          at: headOf(at),
          statement: at,
          help: `Refer to the primary key of ${nameOf(references.table)} instead, and drop this foreign key.`,
          key: name,
          doubts: doubtsAbout(table, 'definition'),
        };
      }
    }
  },
};

/** The keys of Auth's tables are known only in part, but their primary keys are all named id. */
function isPrimary({ table, columns }: ForeignKeyTarget): boolean {
  const primary = table.constraints.find(({ form }) => form === 'primary');
  return columns.every((column) => (primary ? primary.columns.includes(column) : column.name === 'id'));
}
