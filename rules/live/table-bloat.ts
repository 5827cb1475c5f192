import { fullName } from '../../src/catalog/quote.js';
import { headOf } from '../../src/source/source-file.js';
import type { Rule } from '../rule.js';
import { nameOf } from '../wording.js';

const MEGABYTE = 1024 * 1024;
// The advisor's thresholds.
const MOST_TIMES_NEEDED = 70;
const MOST_WASTE = 20 * MEGABYTE;

const megabytes = (bytes: number) => (bytes < MEGABYTE ? 'less than 1 MB' : `about ${Math.round(bytes / MEGABYTE)} MB`);

export const tableBloat: Rule = {
  id: 'table-bloat',
  level: 'info',
  category: 'performance',
  advisorNames: ['table_bloat'],
  strict: true,
  needsDatabase: true,
  summary: 'A table that takes far more space than its rows need.',
  description:
    'Deleted and updated rows leave room behind. VACUUM lets the table reuse it but seldom gives it back, and a sequential scan reads it all. The size is estimated from the last ANALYZE.',
  remedy: 'Rewrite the table with VACUUM FULL or pg_repack, and let autovacuum visit it more often.',

  check: ({ statistics }) =>
    statistics.largeTables
      .filter(({ bytes, neededBytes }) => bytes > MOST_TIMES_NEEDED * neededBytes && bytes - neededBytes > MOST_WASTE)
      .map(({ table, bytes, neededBytes }) => ({
        subject: table,
        message: `${nameOf(table)} takes ${megabytes(bytes)} where its rows need ${megabytes(neededBytes)}, and a sequential scan reads it all.`,
        at: headOf(table.at),
        help: 'Rewrite it at a quiet time, outside a transaction. This blocks reads and writes until it is done, which pg_repack avoids:',
        sql: `vacuum (full, analyze) ${fullName(table)};`,
        details: { bytes, neededBytes },
      })),
};
