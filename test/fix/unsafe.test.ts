import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { RULES } from '../../rules/index.js';
import { onPostgres, recursingStatements, runAs } from '../support/postgres.js';
import { ANN, BOB, fixesOf } from './support.js';

const asAnn = (client, sql) => runAs(client, 'authenticated', sql, { sub: ANN });
const NOTES = `create table notes (id int, owner uuid); insert into notes values (1, '${ANN}'), (2, '${BOB}');`;

test.each(RULES.filter(({ fixes }) => fixes))(
  'the bad example of $id is mended, as its rule says',
  async ({ id, fixes }) => {
    const page = readFileSync(`docs/rules/${id}.md`, 'utf8');
    const [, example] = /## Bad\n.*?```sql\n(.*?)```/s.exec(page);
    // Roles belong to the whole server, where the test of the docs makes the example's own.
    const [, role] = /create role (\w+)/.exec(example) ?? [];
    const history = role ? example.replace(new RegExp(`\\b${role}\\b`, 'g'), `${role}_fixed`) : example;
    const config = {
      ...JSON.parse(page.match(/```json\n(.*?)```/s)?.[1] ?? '{}'),
      rules: id === 'unindexed-foreign-key' ? { [id]: 'info' } : {},
    };
    expect((await fixesOf(history, config)).mended.includes(id)).toBe(fixes === 'safe');
    const { mended, sql, left } = await fixesOf(history, { ...config, unsafe: true });
    expect(mended, JSON.stringify(left)).toContain(id);
    expect(sql.includes('-- Unsafe: ')).toBe(fixes === 'unsafe');
    await onPostgres([history, sql], () => {});
  },
);

test('a table with no policy is shut, and a later policy opens it', async () => {
  const { sql } = await fixesOf(NOTES, { unsafe: true });
  await onPostgres([NOTES, sql], async (client) => {
    expect(await asAnn(client, 'select id from notes')).toEqual([]);
    await client.query('create policy own on notes using (owner = auth.uid())');
    expect(await asAnn(client, 'select id from notes')).toEqual([{ id: 1 }]);
  });
});

test('what enabling RLS brings up is mended with it', async () => {
  const history = `${NOTES} create policy own on notes using (owner = auth.uid()); create view listed as select id from notes;`;
  const { sql } = await fixesOf(history, { unsafe: true });
  expect(sql).toContain('(select auth.uid())');
  await onPostgres([history, sql], async (client) => {
    expect(await asAnn(client, 'select id from notes')).toEqual([{ id: 1 }]);
    expect(await asAnn(client, 'select id from listed')).toEqual([{ id: 1 }]);
  });
});

const members = (email = 'text') => `
  create table members (team int, member uuid, email ${email});
  alter table members enable row level security;
  insert into members values (1, '${ANN}', 'Ann@x'), (1, '${BOB}', 'bob@x'), (2, '${BOB}', 'bob@x');
  create policy peers on members for select to authenticated
    using (team in (select team from members where member = auth.uid() and email <> 'none'));`;

test.each([
  ['by default', members()],
  [
    'where new functions are closed to PUBLIC',
    `alter default privileges revoke execute on functions from public; ${members()}`,
  ],
  [
    "with an extension's operator",
    `create extension citext schema extensions; ${members('citext').replace("<> 'none'", "= 'ann@x'")}`,
  ],
])('a helper breaks a cycle %s', async (_, history) => {
  const { sql, mended } = await fixesOf(history, { unsafe: true });
  expect(mended).toEqual(expect.arrayContaining(['policy-recursion', 'policy-per-row-call']));
  await onPostgres([history, sql], async (client) => {
    expect(await asAnn(client, 'select team from members')).toEqual([{ team: 1 }, { team: 1 }]);
    expect(await recursingStatements(client)).toEqual([]);
  });
});

test('a cycle through two tables is cut once', async () => {
  const history = `
    create table teams (id int primary key, owner uuid); create table seats (team int references teams, member uuid);
    alter table teams enable row level security; alter table seats enable row level security;
    create policy p on teams for select using (id in (select team from seats where member = auth.uid()));
    create policy p on seats for select using (team in (select id from teams where owner = auth.uid()));`;
  const { sql } = await fixesOf(history, { unsafe: true });
  expect(sql.match(/create function/g)).toHaveLength(1);
  expect(await onPostgres([history, sql], recursingStatements)).toEqual([]);
});

test('a fix that would lay a hole open is left out, and the others stay', async () => {
  const history = `${NOTES} ${members()}
    create policy joins on members for insert to authenticated with check (member = (select auth.uid()));
    create table plans (team int, body text); alter table plans enable row level security;
    create policy p on plans for select to authenticated using (team in (select team from members where member = (select auth.uid())));`;
  const { mended, left } = await fixesOf(history, { unsafe: true });
  expect(mended).toContain('rls-disabled');
  expect(left).toEqual([
    {
      rule: 'policy-recursion',
      subject: '"peers" of public.members',
      reason: expect.stringContaining('bring up privilege-escalation'),
    },
  ]);
});

test('a table that the migrating role does not own is left', async () => {
  const { sql, reasons } = await fixesOf(`${NOTES} alter table notes owner to supabase_admin;`, { unsafe: true });
  expect([sql, reasons]).toEqual(['', ['It belongs to supabase_admin, and migrations run as postgres.']]);
});

test.each([
  ['a policy', '', 'exists (select from members m where m.org_id = org_id and m.user_id = auth.uid())'],
  [
    'a helper',
    `create schema private; create function private.works_at(org_id int) returns boolean language sql stable security definer
      as $$ select exists (select from members m where m.org_id = org_id and m.user_id = auth.uid()) $$;`,
    'private.works_at(org_id)',
  ],
])('a column that %s compares with itself is bound to the row', async (_, helper, condition) => {
  const history = `
    create table orgs (id int primary key); create table members (org_id int references orgs, user_id uuid references auth.users);
    create table invoices (org_id int references orgs);
    alter table members enable row level security; alter table invoices enable row level security;
    insert into auth.users (id) values ('${ANN}'); insert into orgs values (1), (2);
    insert into members values (1, '${ANN}'); insert into invoices values (1), (2); ${helper}
    create policy own on members for select using (user_id = auth.uid());
    create policy reads on invoices for select to authenticated using (${condition});`;
  const { sql, mended } = await fixesOf(history, { unsafe: true });
  expect(mended).toContain('unbound-membership');
  expect(await onPostgres([history, sql], (client) => asAnn(client, 'select * from invoices'))).toEqual([
    { org_id: 1 },
  ]);
});

test('the risk of enabling RLS names the tables whose policies look it up', async () => {
  const history = `${NOTES} create table tags (note int); alter table tags enable row level security;
    create policy p on tags for select using (note in (select id from notes where owner = (select auth.uid())));`;
  expect((await fixesOf(history, { unsafe: true })).sql).toContain('lookups in the policies of public.tags.');
});
