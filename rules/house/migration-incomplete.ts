import { doubtsAbout } from '../../src/analysis/model.js';
import { isHiddenPartition } from '../../src/analysis/house/silos.js';
import { headOf } from '../../src/source/source-file.js';
import type { Rule } from '../rule.js';
import { listOf, nameOf } from '../wording.js';

export const migrationIncomplete: Rule = {
  id: 'migration-incomplete',
  level: 'warning',
  category: 'security',
  strict: true,
  isConfigured: ({ completeMigrations }) => completeMigrations === true,
  yieldsTo: ['rls-disabled'],
  summary: 'A migration creates a table without RLS and a policy in the same file, or leaves its schema unnamed.',
  description:
    'Migrations are deployed one by one, so a table that a later file secures is open in between. A name with no schema lands wherever the search_path of that moment puts it.',
  remedy: "Name the table's schema, enable RLS and create its policies in the migration that creates it.",

  *check(model) {
    const { tables, files } = model;
    // A live catalog is replayed from made-up statements, which are in none of the files.
    const history = new Set(files);
    for (const table of tables) {
      const { origin, form, at, isPartition } = table;
      const creation = origin === 'project' && form !== 'foreign' && at && history.has(at.file) && table.creation;
      if (!creation) continue;
      const gaps = [
        ...(creation.namesSchema ? [] : ['name its schema']),
        ...(creation.enablesRls || isHiddenPartition(table, model) ? [] : ['enable RLS on it']),
        // Clients reach a partition through its parent.
        ...(creation.addsPolicy || isPartition ? [] : ['give it a policy']),
      ];
      if (gaps.length === 0) continue;
      yield {
        subject: table,
        message: `The migration that creates ${nameOf(table)} does not ${listOf(gaps).replace(/ and (?=enable|give)/, ' or ')}.`,
        at: headOf(at),
        related: creation.enablesRls ? [] : [{ message: 'RLS is set only here.', at: table.rlsAt }],
        help: `If the migration is not yet applied anywhere, ${listOf(gaps)} there.${creation.addsPolicy || isPartition ? '' : ' For a table that only the server uses, a policy with using (false) says so.'}`,
        doubts: doubtsAbout(table, 'definition', 'rls', 'policies'),
      };
    }
  },
};
