import { uniqueKeysOf } from '../../src/analysis/keys.js';
import { doubtsAbout } from '../../src/analysis/model.js';
import { fullName, quoteName } from '../../src/catalog/quote.js';
import { headOf } from '../../src/source/source-file.js';
import type { Rule } from '../rule.js';
import { nameOf } from '../wording.js';

export const noPrimaryKey: Rule = {
  id: 'no-primary-key',
  level: 'info',
  category: 'performance',
  strict: true,
  advisorNames: ['no_primary_key'],
  summary: 'A table with no primary key.',
  description:
    'Without one, an upsert has no default key to match on, and logical replication, which Realtime uses, cannot tell which row was updated or deleted.',
  remedy: 'Add a primary key.',

  *check({ tables }) {
    for (const table of tables) {
      // A key on a partitioned table must hold the partition key, so each partition may have its own instead.
      if (
        table.origin !== 'project' ||
        table.form !== 'plain' ||
        table.constraints.some(({ form }) => form === 'primary')
      )
        continue;
      const key = table.isPartition
        ? undefined
        : uniqueKeysOf(table).find((columns) => columns.every(({ notNull }) => notNull));
      yield {
        subject: table,
        message: `${nameOf(table)} has no primary key.`,
        at: headOf(table.at),
        help: key
          ? 'It has a unique key without nulls, which can serve:'
          : 'Add one, on a new identity column if no others are unique.',
        sql:
          key &&
          `alter table ${fullName(table)} add primary key (${key.map(({ name }) => quoteName(name)).join(', ')});`,
        doubts: doubtsAbout(table, 'definition', 'indexes'),
      };
    }
  },
};
