import { expect, test } from 'vitest';
import { findingsOf, fixOf, levelsOf } from '../support/lint.js';
import { onPostgres, recursingStatements, runAs } from '../support/postgres.js';

const RULE = 'policy-per-row-call';
const ME = '00000000-0000-0000-0000-000000000001';
const helper = (name, returns, body, kind = 'stable') =>
  `create function ${name} returns ${returns} language plpgsql ${kind} as $$ begin ${body}; end $$;`;

const history = (condition) => `
  create type kind as enum ('a', 'b c', 'd');
  create table notes (id int8, user_id uuid, kind kind, "Title" text);
  create table members (user_id uuid, id int8);
  insert into notes values (1, '${ME}', 'a', 'It''s'), (3, '${ME}', 'd', 'x'), (9007199254740993, gen_random_uuid(), 'b c', 'y');
  insert into members select '${ME}', generate_series(1, 2);
  alter table notes enable row level security;
  create or replace function auth.uid() returns uuid language plpgsql stable
    as $$ begin raise notice 'called'; return '${ME}'; end $$;
  ${helper('is_admin()', 'boolean', 'return auth.uid() is null')}
  ${helper('is_user(who uuid)', 'boolean', 'return who is not null')}
  ${helper('owns(who uuid, what int8)', 'boolean', 'return what = 1')}
  ${helper('my_ids()', 'int8[]', 'perform auth.uid(); return array[1, 2]')}
  ${helper('ids_of(who uuid)', 'setof int8', 'return next 1')}
  create policy p on notes for select using (${condition});`;

/** The rows, and how often auth.uid() ran beyond planning. */
const run = (sql) =>
  onPostgres(sql, async (client) => {
    let calls = 0;
    client.on('notice', () => calls++);
    await runAs(client, 'authenticated', 'explain select id from notes');
    const planning = calls;
    calls = 0;
    const rows = await runAs(client, 'authenticated', 'select id from notes order by id');
    return { rows, calls: calls - planning };
  });

test.each([
  'user_id = auth.uid()',
  'user_id::text = auth.uid()::text',
  'exists (select from members m where m.id = notes.id and m.user_id = auth.uid())',
  'id in (select id from members where user_id = auth.uid())',
  '(select owns(auth.uid(), id))',
  'is_admin() or id = 1',
  'is_user(auth.uid()) and id <> 3',
  'id = any (my_ids())',
  `user_id <> auth.uid() and kind in ('a', 'b c')`,
  `user_id = auth.uid() and "Title" in ('It''s', 'X', 'y')`,
  'user_id = auth.uid() and id / 2.0 > 1',
  'user_id = auth.uid() or id = 9007199254740993',
  'case when id > 0 then user_id = auth.uid() end',
])('%s calls for each row, and its fix gives the same rows with one call', async (condition) => {
  const sql = history(condition);
  const [finding] = await findingsOf(RULE, sql);
  const fixed = [sql, fixOf(finding)];
  const [before, after] = [await run(sql), await run(fixed)];
  expect(before.calls).toBeGreaterThan(1);
  expect(before.rows).toContainEqual({ id: expect.any(String) });
  expect(after).toEqual({ rows: before.rows, calls: 1 });
  expect(await levelsOf(RULE, fixed)).toEqual([]);
});

test.each([
  'user_id = (select auth.uid())',
  'user_id::text = (select auth.uid()::text)',
  'user_id in (select auth.uid())',
  '(select is_admin())',
  '(select is_user(auth.uid()))',
  'owns((select auth.uid()), id)',
  'id in (select ids_of(auth.uid()))',
  'id in (select * from ids_of(auth.uid()))',
])('%s calls once', async (condition) => {
  expect((await run(history(condition))).calls).toBe(1);
  expect(await levelsOf(RULE, history(condition))).toEqual([]);
});

test('a bare call is found beside a wrapped one, in either clause, and for settings', async () => {
  const sql = `create table t (a uuid, b text); alter table t enable row level security;
    create policy p on t using (a = (select auth.uid())) with check (a = (select auth.uid()) and b = current_setting('app.b'))`;
  expect(fixOf((await findingsOf(RULE, sql))[0]).trim()).toBe(
    `alter policy p on public.t\n  with check ((a = (select auth.uid() as uid)) and (b = (select current_setting('app.b'))));`,
  );
});

test('a policy that never runs, and a helper with effects, are left alone', async () => {
  const sql = history('user_id = auth.uid()');
  expect(await levelsOf(RULE, [sql, 'alter policy p on notes to service_role'])).toEqual([]);
  expect(await levelsOf(RULE, [sql, 'alter table notes disable row level security'])).toEqual([]);
  const logs = helper('logged()', 'boolean', 'insert into members values (auth.uid()); return true', 'volatile');
  expect(await levelsOf(RULE, [sql, logs, 'alter policy p on notes using (logged())'])).toEqual([]);
});

const READS_ITSELF = 'exists (select from seats s where s.user_id = auth.uid())';

test.each([
  [`for insert with check (${READS_ITSELF})`, true],
  [`for delete using (${READS_ITSELF})`, true],
  ['for update using (exists (select from rooms))', true],
  ['for insert with check (exists (select from my_seats))', true],
  [`for insert to anon with check (${READS_ITSELF})`, false],
  ['for insert with check (has_seat())', false],
  ['for insert with check (exists (select from all_seats))', false],
  ['for insert with check (user_id = auth.uid())', false],
])('beside a policy %s, no fix makes Postgres recurse', async (writer, isTrap) => {
  const sql = `
    create table seats (user_id uuid); create table rooms (id int);
    alter table seats enable row level security; alter table rooms enable row level security;
    create view my_seats with (security_invoker) as select * from seats;
    create view all_seats as select * from seats;
    create function has_seat() returns boolean language sql stable as $$ select ${READS_ITSELF} $$;
    create policy rooms_read on rooms for select using (${READS_ITSELF});
    create policy reads on seats for select to authenticated using (user_id = auth.uid());
    create policy writes on seats ${writer};`;
  const findings = await findingsOf(RULE, sql);
  const fixes = findings.filter(({ help }) => help.includes('\n\n')).map(fixOf);
  const naive = 'alter policy reads on seats using (user_id = (select auth.uid()))';
  expect(await onPostgres([sql, ...fixes], recursingStatements)).toEqual([]);
  expect((await onPostgres([sql, naive], recursingStatements)).length > 0).toBe(isTrap);
  expect(findings.find(({ subject }) => subject.policy === 'reads').help).toMatch(
    isTrap ? /^Do not wrap.*"writes"[^\n]*$/ : /\nalter policy reads/,
  );
});
