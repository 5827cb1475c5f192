import { expect, test } from 'vitest';
import { findingsOf, fixOf, levelsOf } from '../support/lint.js';
import { onPostgres, runAs } from '../support/postgres.js';

const RULE = 'policy-column-unindexed';
const OWN = 'user_id = (select auth.uid())';

const history = (condition, index) => `
  create table notes (id int primary key, user_id uuid, org_id int, kind text, editors uuid[]);
  create table members (org_id int, user_id uuid);
  create function in_org(org int) returns boolean language sql stable
    as $$ select exists (select from members where org_id = org and user_id = auth.uid()) $$;
  alter table notes enable row level security;
  create policy p on notes for select using (${condition});
  ${index ? `create index on notes ${index};` : ''}`;
const columnsIn = async (sql) => (await findingsOf(RULE, sql)).map(({ subject }) => subject.column);

test.each([
  [OWN, '', ['user_id']],
  [OWN, '(user_id, kind)', []],
  [OWN, '(kind, user_id)', ['user_id']],
  [`${OWN} and kind = 'a'`, '(kind, user_id)', []],
  [`${OWN} and kind = 'a'`, '(kind)', ['user_id']],
  [`${OWN} and in_org(org_id)`, '(org_id)', []],
  [`${OWN} or in_org(org_id)`, '(org_id)', ['user_id']],
  ['org_id in (select org_id from members where user_id = auth.uid())', '', ['org_id']],
  [`org_id = current_setting('app.org')::int`, '', ['org_id']],
  [`id = current_setting('app.id')::int`, '', []],
  [`kind = 'public'`, '', []],
  ['auth.uid() = any (editors)', '', []],
])('%s with an index %s', async (condition, index, columns) => {
  expect(await columnsIn(history(condition, index))).toEqual(columns);
});

test('a column is reported once, and Postgres uses the index in the help', async () => {
  const sql = [history(OWN), `create policy q on notes using (${OWN})`];
  expect(await levelsOf(RULE, sql)).toEqual(['info notes']);
  const fixed = [...sql, fixOf((await findingsOf(RULE, sql))[0])];
  const plan = await onPostgres(fixed, async (client) => {
    await client.query('set enable_seqscan = off');
    return runAs(client, 'authenticated', 'explain select * from notes');
  });
  expect(JSON.stringify(plan)).toContain('Index Cond');
  expect(await levelsOf(RULE, fixed)).toEqual([]);
});
