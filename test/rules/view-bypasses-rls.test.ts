import { expect, test } from 'vitest';
import { findingsOf, fixOf, levelsOf } from '../support/lint.js';
import { onPostgres, runAs } from '../support/postgres.js';

const RULE = 'view-bypasses-rls';
const OWNER = '00000000-0000-0000-0000-00000000000a';
const STRANGER = { sub: '00000000-0000-0000-0000-00000000000b' };
const SCHEMA = `
create schema private;
create table notes (id int primary key, user_id uuid, title text, body text, is_public bool);
alter table notes enable row level security;
create policy own on notes using (user_id = auth.uid());
insert into notes values (1, '${OWNER}', 'a', 'classified', false);
`;
const READ_ONLY = 'revoke insert, update, delete on v from anon, authenticated;';
const bound = (role) =>
  `create role ${role}; grant select on notes to ${role}; create view v as select body from notes; alter view v owner to ${role};`;

test.each([
  ['error', 'create view v as select body from notes;'],
  ['error', 'create view v as select body from notes where auth.uid() is not null;'],
  ['error', 'create view v as select body from notes where user_id = auth.uid() or auth.uid() is null;'],
  [
    'error',
    `create function private.all_notes() returns setof notes language sql security definer as 'table notes';
     create view v as select body from private.all_notes();`,
  ],
  ['error', 'create view v as select to_jsonb(n) as note from notes n;'],
  ['error', 'create view private.w as select * from notes; create view v as select body from private.w;'],
  [
    'error',
    `create view private.w as select * from notes; grant select on private.w to anon;
     create view v with (security_invoker) as select body from private.w;`,
  ],
  ['error', `${bound('view_trusted')} create policy all_rows on notes to view_trusted using (true);`],
  ['error', 'create view v as select body from notes; revoke all on v from anon;'],
  ['info', 'create view v as select body from notes where user_id = (select auth.uid());'],
  [
    'info',
    `create function mine(who uuid) returns bool language sql as 'select who = auth.uid()';
     create view v as select body from notes where mine(user_id);`,
  ],
  ['info', bound('view_bound')],
  [undefined, 'create view v with (security_invoker) as select body from notes;'],
  [undefined, 'create view w with (security_invoker) as select * from notes; create view v as select body from w;'],
  [undefined, 'create view v as select body from notes; revoke all on v from anon, authenticated;'],
])('%s: %s', async (level, views) => {
  const sql = SCHEMA + views + READ_ONLY;
  const seen = await onPostgres(sql, async (client) => [
    await runAs(client, 'anon', 'table v'),
    await runAs(client, 'authenticated', 'table v', STRANGER),
  ]);
  expect(JSON.stringify(seen).includes('classified')).toBe(level === 'error');
  expect(await levelsOf(RULE, sql)).toEqual(level ? [`${level} v`] : []);
});

test.each([
  'select user_id, count(*) from notes group by user_id',
  'select count(*) from notes',
  'select id, title from notes',
  'select body from notes where is_public',
])('what may be meant is a warning: %s', async (query) => {
  expect(await levelsOf(RULE, `${SCHEMA} create view v as ${query}; ${READ_ONLY}`)).toEqual(['warning v']);
});

const PUBLIC = `${SCHEMA} create policy everyone on notes for select using (true);`;

test('a table that is public anyway gives nothing away, but for columns that are not granted', async () => {
  const sql = `${PUBLIC} create view v as select body from notes; ${READ_ONLY}`;
  expect(await levelsOf(RULE, sql)).toEqual([]);
  expect(
    await levelsOf(
      RULE,
      `${sql} revoke select on notes from anon, authenticated; grant select (id) on notes to anon, authenticated;`,
    ),
  ).toEqual(['error v']);
});

test.each([
  'create view v as select id, body from notes;',
  'create view v as select id, upper(body) from notes where id > 0 order by id;',
  'create view private.w as select * from notes; create view v as select id from private.w;',
  'create view v as select distinct id from notes;',
  'create view v as select id from notes limit 5;',
  'create view v as select id, row_number() over () from notes;',
  'create view v as select a.id from notes a join notes b using (id);',
  'create view v with (security_invoker) as select id from notes;',
  'create view w with (security_invoker) as select id from notes; create view v as select id from w;',
  `create view v as select id from notes; ${READ_ONLY}`,
  'create schema s; create view s.w as select id from notes; create view v with (security_invoker) as table s.w;',
  `create schema s; create view s.w as select id from notes; grant all on s.w to anon;
   create view v with (security_invoker) as table s.w;`,
])('it is an error just if anon deletes a row through it: %s', async (view) => {
  const deleted = await onPostgres(PUBLIC + view, (client) => runAs(client, 'anon', 'delete from v returning id'));
  expect(await levelsOf(RULE, PUBLIC + view)).toEqual(deleted[0]?.id === 1 ? ['error v'] : []);
});

test('a filter by the caller does not hold for new rows, without CHECK OPTION', async () => {
  for (const [option, level] of [
    ['', 'warning v'],
    ['with check option', 'info v'],
  ]) {
    const sql = `${SCHEMA} create view v as select * from notes where user_id = auth.uid() ${option};`;
    const result = await onPostgres(sql, (client) => runAs(client, 'anon', `insert into v values (2, '${OWNER}')`));
    expect([result, await levelsOf(RULE, sql)]).toEqual([option ? '44000' : [], [level]]);
  }
});

test.each([
  `${SCHEMA} create view v as select * from notes;`,
  `${PUBLIC} create view v as select * from notes;`,
  `${SCHEMA} create view private.w as select * from notes; create view v as select * from private.w;`,
])('its help applies, and closes the way: %#', async (sql) => {
  const fixed = [sql, fixOf((await findingsOf(RULE, sql))[0])];
  expect(await levelsOf(RULE, fixed)).toEqual([]);
  const deleted = await onPostgres(fixed, (client) => runAs(client, 'anon', 'delete from v returning id'));
  expect([[], '42501']).toContainEqual(deleted);
});

test('on plain Postgres, a view over a table with no RLS is a way to grant', async () => {
  const sql = 'create table t (id int, body text); create view v as table t; grant select on v to app;';
  const config = { platform: 'postgres', apiRoles: ['app'] };
  expect(await levelsOf(RULE, sql, config)).toEqual([]);
  expect(await levelsOf(RULE, `${sql} alter table t enable row level security;`, config)).toEqual(['error v']);
});

test("a view over one of Postgres's own gives nothing away", async () => {
  const sql = 'create view v as select name from pg_timezone_names;';
  expect(await onPostgres(sql, (client) => runAs(client, 'anon', 'delete from v'))).toBe('55000');
  expect(await levelsOf(RULE, sql)).toEqual([]);
});
