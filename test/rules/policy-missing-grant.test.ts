import { expect, test } from 'vitest';
import { findingsOf, fixOf, levelsOf } from '../support/lint.js';
import { onPostgres, runAs } from '../support/postgres.js';

const RULE = 'policy-missing-grant';
const OWN = 'user_id = (select auth.uid())';

const history = (policy, rest) => `
  create schema app;
  create schema private;
  create table app.notes (id int, user_id uuid);
  create table app.staff (user_id uuid);
  alter table app.notes enable row level security;
  create function private.is_staff() returns boolean language sql stable security definer as 'select false';
  create policy p on app.notes ${policy};
  ${rest}`;
const USAGE = 'grant usage on schema app to authenticated;';
const READ = `${USAGE} grant select on app.notes to authenticated;`;
const CLOSE = 'revoke all on function private.is_staff from public;';
const read = (sql) => onPostgres(sql, (client) => runAs(client, 'authenticated', 'select id from app.notes'));

test.each([
  [`for select to authenticated using (${OWN})`, USAGE],
  [`for select to authenticated using (${OWN})`, 'grant select on app.notes to authenticated'],
  [`for select to authenticated using (${OWN})`, `${USAGE} grant select (id) on app.notes to authenticated`],
  [`for select to authenticated using (${OWN})`, `${USAGE} grant select on app.notes to public`],
  [`for select to authenticated using (${OWN})`, `${USAGE} grant insert on app.notes to authenticated`],
  [`for all using (${OWN})`, READ],
  [`for select to anon, authenticated using (${OWN})`, READ],
  ['for select using (private.is_staff())', READ],
  ['for select using (private.is_staff())', READ + CLOSE],
  [`for select using (${OWN} or private.is_staff())`, READ + CLOSE],
  ['as restrictive using (private.is_staff())', `${READ + CLOSE} create policy q on app.notes using (${OWN})`],
  ['for select using (exists (select from app.staff))', READ],
  ['for select using (exists (select from app.staff))', `${READ} grant select on app.staff to authenticated`],
  ['for select using (user_id in (select id from auth.users))', READ],
  ['for select using (user_id in (select id from auth.users))', `${READ} create policy q on app.notes using (true)`],
  ['for select using (private.is_staff())', `${READ + CLOSE} create policy q on app.notes using (true)`],
])('it reports a policy %s after "%s" exactly if Postgres denies it', async (policy, rest) => {
  const sql = history(policy, rest);
  expect(await levelsOf(RULE, sql)).toEqual((await read(sql)) === '42501' ? ['warning notes'] : []);
});

const STAFF = 'exists (select from app.staff)';

test.each([
  [`language sql as 'select ${STAFF}'`, ''],
  [`language sql as 'select ${STAFF}'`, 'grant select on app.staff to authenticated'],
  [`language sql security definer as 'select ${STAFF}'`, ''],
  [
    `language sql as 'select count(user_id) > 0 from app.staff'`,
    'alter table app.staff add id int; grant select (id) on app.staff to authenticated',
  ],
  [
    `language sql as 'select count(user_id) > 0 from app.staff'`,
    'grant select (user_id) on app.staff to authenticated',
  ],
  [`language sql as 'select private.is_staff()'`, ''],
  [`language sql as 'select private.is_staff()'`, 'grant usage on schema private to authenticated'],
  ['return private.is_staff()', ''],
  ['return private.is_staff()', CLOSE],
  [
    `language plpgsql as 'begin if auth.role() = ''anon'' then return false; end if; return exists (select from auth.users); end'`,
    '',
  ],
  [`language plpgsql as 'begin if current_user <> ''anon'' then return true; end if; return ${STAFF}; end'`, ''],
  [`language plpgsql as 'begin return ${STAFF}; exception when others then return false; end'`, ''],
])('it reports a helper %s after "%s" exactly if Postgres denies it', async (body, rest) => {
  const sql = history(
    'for select to authenticated',
    `${READ} insert into app.notes values (1); create function helper() returns boolean ${body};
     alter policy p on app.notes using (helper()); ${rest}`,
  );
  expect(await levelsOf(RULE, sql)).toEqual((await read(sql)) === '42501' ? ['warning notes'] : []);
});

test('a lookup needs each column that it uses', async () => {
  const sql = history(
    'for select to authenticated using (user_id in (select user_id from app.staff))',
    `${READ} alter table app.staff add id int; grant select (id) on app.staff to authenticated`,
  );
  expect(await read(sql)).toBe('42501');
  expect((await findingsOf(RULE, sql))[0].message).toContain('lacks SELECT on app.staff (user_id), which the policy');
});

test('a view needs no USAGE on the schema of its table', async () => {
  const sql = history(
    `for select to authenticated using (${OWN})`,
    'grant select on app.notes to authenticated; create view notes with (security_invoker) as select * from app.notes',
  );
  expect(await onPostgres(sql, (client) => runAs(client, 'authenticated', 'select * from notes'))).toEqual([]);
  expect(await levelsOf(RULE, sql)).toEqual([]);
});

test.each([
  'using (false)',
  `using (auth.role() = 'service_role')`,
  'to service_role using (true)',
  `as restrictive using (${OWN})`,
])('a policy %s needs no grant', async (policy) => expect(await levelsOf(RULE, history(policy, ''))).toEqual([]));

test('a policy that a later migration made idle is info', async () => {
  const sql = history(`for select using (${OWN})`, READ);
  expect(await levelsOf(RULE, [sql, 'revoke all on app.notes from authenticated'])).toEqual(['info notes']);
});

test('on plain Postgres it takes a grant to show that grants are in the history', async () => {
  const plain = (rest) =>
    levelsOf(
      RULE,
      `create role web; create role staff; create table a (); create table b (); alter table a enable row level security;
       create policy p on a to web using (true); ${rest}`,
      { platform: 'postgres' },
    );
  expect(await plain('')).toEqual([]);
  expect(await plain('grant select on b to web')).toEqual(['warning a']);
  expect(await plain('grant web to staff; grant select on a to staff')).toEqual([]);
});

test.each([
  [`for select to authenticated using (${OWN})`, USAGE],
  ['for select to authenticated using (private.is_staff())', READ + CLOSE],
])('the fix makes a policy %s work', async (policy, rest) => {
  const sql = history(policy, rest);
  const fixed = [sql, fixOf((await findingsOf(RULE, sql))[0])];
  expect(await read(fixed)).toEqual([]);
  expect(await levelsOf(RULE, fixed)).toEqual([]);
});

test("no GRANT is offered that would open others' rows", async () => {
  expect((await findingsOf(RULE, history('using (true)', USAGE)))[0].help).not.toContain('\n');
});
