import { expect, test } from 'vitest';
import { findingsOf, fixOf, levelsOf } from '../support/lint.js';
import { onPostgres, runAs } from '../support/postgres.js';

const RULE = 'matview-exposed';
const TABLE = `create table sales (id int, user_id uuid, amount int); alter table sales enable row level security;
  insert into sales values (1, null, 5);`;

test.each([
  ['error', 'create materialized view m as select * from sales;'],
  ['error', 'create view v with (security_invoker) as table sales; create materialized view m as table v;'],
  ['warning', 'create materialized view m as select user_id, sum(amount) from sales group by 1;'],
  ['warning', 'create policy everyone on sales for select using (true); create materialized view m as table sales;'],
])('%s: %s', async (level, view) => {
  const sql = TABLE + view;
  const findings = await findingsOf(RULE, sql);
  expect(findings.map(({ severity }) => severity)).toEqual([level]);
  const fixed = [sql, fixOf(findings[0])];
  expect(await onPostgres(sql, (client) => runAs(client, 'anon', 'table m'))).toHaveLength(1);
  expect(await onPostgres(fixed, (client) => runAs(client, 'anon', 'table m'))).toBe('42501');
  expect(await levelsOf(RULE, fixed)).toEqual([]);
});

test('its help takes a grant to PUBLIC too', async () => {
  const sql = `${TABLE} create materialized view m as table sales; grant select (amount) on m to public;`;
  expect(await levelsOf(RULE, [sql, fixOf((await findingsOf(RULE, sql))[0])])).toEqual([]);
});
