import { headOf } from '../../src/source/source-file.js';
import { openAccessTo } from '../access/open-access.js';
import type { Rule } from '../rule.js';
import { nameOf } from '../wording.js';
import { closeRelation } from './wording.js';

export const foreignTableExposed: Rule = {
  id: 'foreign-table-exposed',
  level: 'warning',
  category: 'security',
  advisorNames: ['foreign_table_in_api'],
  fixes: 'unsafe',
  summary: 'A foreign table that an API role reaches.',
  description:
    "A foreign table cannot have RLS, so a grant covers all that the other server gives. It is a warning because that depends on the wrapper and its user mappings. Supabase's wrappers need no mapping.",
  remedy: 'Keep foreign tables in a schema that is not exposed, and revoke them from the API roles.',

  *check({ tables, access }) {
    for (const table of tables) {
      const open = table.form === 'foreign' ? openAccessTo(table, access) : undefined;
      if (!open) continue;
      yield {
        subject: table,
        message: `${nameOf(table)} is a foreign table, which cannot have RLS. ${open.sentence}`,
        at: headOf(table.at),
        related: [open.grant],
        help: 'Close it, and serve what clients may see through a function that checks the caller:',
        ...closeRelation(table, access.apiRoles),
        doubts: open.doubts,
      };
    }
  },
};
