import { expect, test } from 'vitest';
import { findingsOf, fixOf, levelsOf, lintSql } from '../support/lint.js';
import { onPostgres, runAs } from '../support/postgres.js';

const RULE = 'auth-users-exposed';
const USER =
  "create schema private; insert into auth.users (id, email) values (gen_random_uuid(), 'ann@example.test');";
const UNGUARDED = 'alter table auth.users disable row level security;';
const INVOKER = 'create view v with (security_invoker) as select email from auth.users;';

test.each([
  'create view v as select id, email from auth.users;',
  'create materialized view v as select email from auth.users;',
  'create view private.w as table auth.users; create view v as select lower(email) from private.w;',
  'create view v as select (select max(email) from auth.users);',
  'create view v with (security_invoker) as select email from auth.users;',
  `${UNGUARDED} ${INVOKER}`,
  `${UNGUARDED} grant select on auth.users to anon; ${INVOKER}`,
  `${UNGUARDED} grant select (id) on auth.users to anon; ${INVOKER}`,
  `${UNGUARDED} grant select (email) on auth.users to anon; ${INVOKER}`,
  `grant select on auth.users to anon; ${INVOKER}`,
  `grant select on auth.users to anon; create policy p on auth.users using (true); ${INVOKER}`,
  `grant select on auth.users to anon; create policy p on auth.users using (id = auth.uid()); ${INVOKER}`,
  'create view v as select email from auth.users where id = auth.uid();',
  'create view v as select count(*) from auth.users;',
  'create view v as select email from auth.users; revoke all on v from anon, authenticated;',
])('it is reported just if anon reads an address on Postgres: %s', async (view) => {
  const rows = await onPostgres(USER + view, (client) => runAs(client, 'anon', 'table v'));
  expect(await levelsOf(RULE, USER + view)).toEqual(JSON.stringify(rows).includes('ann@') ? ['error v'] : []);
});

test('it speaks alone, and its help closes the view', async () => {
  const sql = 'create view v as select id, email from auth.users;';
  expect((await lintSql(sql)).findings.map(({ rule }) => rule)).toEqual([RULE]);
  const fixed = [sql, fixOf((await findingsOf(RULE, sql))[0])];
  expect((await lintSql(fixed)).findings).toEqual([]);
  expect(await onPostgres(fixed, (client) => runAs(client, 'anon', 'table v'))).toBe('42501');
});

test('a warning here does not hide an error on the same view', async () => {
  const sql = `create table notes (user_id uuid, body text); alter table notes enable row level security;
    create view v as select u.id, body from auth.users u join notes on user_id = u.id;`;
  expect(await levelsOf('view-bypasses-rls', sql)).toEqual(['error v']);
});

test('ids alone are a warning', async () => {
  expect(await levelsOf(RULE, 'create view v as select distinct id from auth.users;')).toEqual(['warning v']);
});
