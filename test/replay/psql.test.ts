import { expect, test } from 'vitest';
import { replaySql, TABLES } from './support.js';

test('\\i runs a file in place, with the variables that \\set gave', async () => {
  const { policies, remarks } = await replaySql([TABLES, `\\set target notes\n\\i policy.sql\n`], {
    'policy.sql': 'create policy p on :"target" using (true);',
  });
  expect([policies('notes'), remarks]).toEqual([['p'], []]);
});

test('a file that \\i cannot find leaves every table uncertain', async () => {
  const { doubts, remarks } = await replaySql([TABLES, '\\i missing.sql\n']);
  expect(remarks).toEqual(['unevaluated-sql:1']);
  expect(doubts('notes')).toContain('rls');
});

test('\\gexec runs each row of the query before it', async () => {
  const { policies, remarks } = await replaySql([
    TABLES,
    `select format('create policy p on %I using (true)', tablename) from pg_tables where tablename like '_o%s' and schemaname = 'public'\n\\gexec\n`,
  ]);
  expect([policies('notes'), policies('logs'), policies('orgs'), remarks]).toEqual([['p'], ['p'], [], []]);
});
