import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { describeAccess } from '../../src/engine/access.js';
import { FLEET_SQL, fleetApp, SOUND_POLICY, storeWith } from '../app/support.js';
import { rls, sqlHelper } from '../support/attacks.js';
import { cli, folderWith } from '../support/cli.js';

const SCHEMA = `
  create table profiles (id uuid primary key, role text);
  create table memberships (org_id uuid, user_id uuid, role text);
  create table posts (id int primary key, user_id uuid);
  create table docs (id int, org_id uuid, user_id uuid, post_id int references posts, status text);
  ${rls('profiles', 'memberships', 'posts', 'docs')}
  create policy own on profiles using (id = auth.uid());
  create policy own on memberships for select using (user_id = auth.uid());
  create policy own on posts using (user_id = auth.uid());`;

async function cellsOf(sql, command = 'select') {
  const sources = [{ path: 'a.sql', text: SCHEMA + sql }];
  const { tables } = await describeAccess({ cwd: '.', paths: [], sources, platform: 'supabase' }, 'docs');
  return ['anon', 'authenticated'].map((role) => tables[0].access[role][command].description);
}

test.each([
  ['true', 'all rows', 'all rows'],
  ['auth.uid() is not null', 'none', 'all rows'],
  ["auth.role() = 'service_role'", 'none', 'none'],
  ['user_id = auth.uid()', 'none', 'own rows by user_id'],
  ['org_id in (select org_id from memberships where user_id = auth.uid())', 'none', 'rows of own org via memberships'],
  [
    "org_id in (select org_id from memberships where user_id = auth.uid() and role in ('owner', 'admin'))",
    'none',
    'rows of own org via memberships if memberships.role is owner or admin',
  ],
  ['user_id in (select id from profiles where id = auth.uid())', 'none', 'own rows by user_id via profiles'],
  ['post_id in (select id from posts)', 'none', 'rows whose post_id is visible in posts'],
  [
    "org_id::text = auth.jwt() -> 'app_metadata' ->> 'org'",
    'none',
    'rows whose org_id matches the claim app_metadata.org',
  ],
  [
    "status = 'live' or user_id = auth.uid()",
    'rows where status is live',
    'rows where status is live; or own rows by user_id',
  ],
  ["(select role from profiles where id = auth.uid()) = 'admin'", 'none', 'all rows if profiles.role is admin'],
  ['id in (select id from docs)', 'fails with recursion', 'fails with recursion'],
  ['vendor.allows(id)', 'unknown', 'unknown'],
])('using (%s)', async (condition, ...cells) => {
  expect(await cellsOf(`create policy p on docs using (${condition})`)).toEqual(cells);
});

test('restrictive policies, helpers, grants and RLS all count', async () => {
  const open = 'create policy p on docs using (true);';
  const fence = `${sqlHelper('mine(who uuid)', 'boolean', 'select who = auth.uid()')} create policy fence on docs as restrictive using (mine(user_id))`;
  expect(await cellsOf(open + fence)).toEqual(['none', 'own rows by user_id']);
  expect(await cellsOf('alter table docs disable row level security; revoke all on docs from anon')).toEqual([
    'none',
    'all rows (RLS is off)',
  ]);
  expect(
    await cellsOf(
      `${open} revoke update on docs from anon, authenticated; grant update (status) on docs to authenticated`,
      'update',
    ),
  ).toEqual(['none', 'all rows (only status)']);
});

test('the docs quote the example truly', () => {
  const { status, stdout } = cli(['access', 'tickets', 'examples/helpdesk'], '.');
  expect([status, stdout]).toEqual([0, /```text\n(.*?)```/s.exec(readFileSync('docs/access.md', 'utf8'))[1]]);
});

test('JSON and Markdown come from one run, and names stay text', () => {
  const cwd = folderWith({ 'a.sql': 'create table "a|<b>\u001b" (id int references auth.users);' });
  const { stdout } = cli(['access', '--format', 'markdown', '--format', 'json', '--output', 'out.json'], cwd);
  expect(stdout.split('\n')[2]).toBe(
    `| public.a\\|\\<b\\>\\\\u001b | anon |${' all rows (RLS is off) |'.repeat(4)} neither RLS nor RowGate |`,
  );
  expect(JSON.parse(readFileSync(`${cwd}/out.json`, 'utf8'))).toMatchObject({
    version: 1,
    tables: [{ schema: 'public', rls: false, access: { anon: { delete: { rows: 'all' } } } }],
  });
});

test.each([
  [['ticket'], '"ticket" is neither a table nor a path. Did you mean "tickets"?'],
  [['--format', 'sarif'], 'access prints text, JSON, markdown only.'],
])('access %s is refused', (args, message) => {
  expect(cli(['access', ...args], 'examples/helpdesk')).toMatchObject({
    status: 2,
    stderr: `safegres-lint: ${message}\n`,
  });
});

test('every format says which layer guards each table', () => {
  const cwd = folderWith({
    ...fleetApp(
      '',
      storeWith(`trips: ${SOUND_POLICY}, bills: ${SOUND_POLICY}, countries: { select: { filter: (q) => q } }`),
    ),
    'migrations/1.sql': `${FLEET_SQL} create table bills (fleet_id uuid); ${rls('bills', 'fleets')} grant select on other to public;`,
  });
  const printed = (format) => cli(['access', '--format', format], cwd).stdout;
  expect(
    Object.fromEntries(JSON.parse(printed('json')).tables.map(({ name, guardedBy }) => [name, guardedBy])),
  ).toEqual({
    bills: 'both',
    countries: 'neither',
    fleets: 'rls',
    other: 'unknown',
    trips: 'rowgate',
  });
  expect(printed('text')).toContain('public.trips  (guard: RowGate)\n');
  expect(printed('markdown')).toMatch(/^\| public.bills .* both RLS and RowGate \|$/m);
});
