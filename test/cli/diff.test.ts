import { expect, test } from 'vitest';
import { diffAccess } from '../../src/engine/workflow/diff.js';
import { rls, sqlHelper } from '../support/attacks.js';
import { cli } from '../support/cli.js';
import { repositoryWith } from '../support/git.js';

const MINE = 'org_id in (select org_id from members where user_id = auth.uid())';
const BASE = `
  create table members (org_id uuid, user_id uuid, role text);
  create table invoices (id int, org_id uuid, user_id uuid, total int);
  ${rls('members', 'invoices')}
  revoke all on members from anon;
  create policy own on members for select to authenticated using (user_id = auth.uid());
  create policy reads on invoices for select to authenticated using (${MINE});
  create policy edits on invoices for update to authenticated using (user_id = auth.uid());
  create view totals with (security_invoker) as select total from invoices;
  create function report() returns int language sql security definer as 'select 1';
  revoke execute on function report from public, anon;
  insert into storage.buckets (id, name) values ('scans', 'scans');`;

function branchWith(sql) {
  const { root, write } = repositoryWith({ 'supabase/config.toml': '', 'supabase/migrations/1_a.sql': BASE });
  write({ 'supabase/migrations/2_b.sql': sql });
  return root;
}

const changesBy = async (sql) =>
  (await diffAccess({ cwd: branchWith(sql), paths: [] }, 'main')).changes.map(
    ({ direction, message }) => `${direction}: ${message}`,
  );

test.each([
  'alter table invoices rename to bills; alter table bills rename org_id to tenant; alter policy reads on bills rename to sees',
  'alter table members rename to seats; alter view totals rename to sums; alter function report rename to summary',
  'alter policy edits on invoices using ((select auth.uid()) = user_id) with check (user_id = auth.uid())',
  'alter policy reads on invoices using (exists (select from members m where m.user_id = auth.uid() and invoices.org_id = m.org_id))',
  `create schema private; ${sqlHelper('private.my_orgs()', 'setof uuid', 'select org_id from members where user_id = auth.uid()')}
    alter policy reads on invoices using (org_id in (select private.my_orgs()))`,
  `create policy again on invoices for select to authenticated using (${MINE} and total > 0)`,
  'create policy server on invoices to service_role using (true); alter table invoices add note text; create index on invoices (id)',
  `create or replace function report() returns int language sql security definer as $$ -- one\r\n  SELECT  1; $$`,
  'alter table invoices rename to archived; create table invoices (id int); alter table invoices enable row level security',
  'alter policy edits on invoices to public using (auth.uid() is not null and user_id = auth.uid())',
])('no change: %s', async (sql) => {
  expect(await changesBy(sql)).toEqual([]);
});

test.each([
  [
    'create policy open on invoices for select to anon using (true)',
    'widened: anon can now read all rows of public.invoices.',
  ],
  [
    'create policy own on invoices for select using (user_id = auth.uid())',
    'widened: authenticated can now also read public.invoices: own rows by user_id.',
  ],
  ['grant execute on function report to anon', "widened: anon can now call public.report() with its owner's rights."],
  ['update storage.buckets set public = true', 'widened: The bucket "scans" is now public.'],
  [
    'alter policy edits on invoices with check (true)',
    'widened: An update of public.invoices by authenticated may now leave all rows (before: own rows by user_id).',
  ],
  [
    'drop policy edits on invoices',
    'narrowed: authenticated can no longer update public.invoices (before: own rows by user_id).',
  ],
  [
    `alter policy reads on invoices using (${MINE.slice(0, -1)} and role = 'admin'))`,
    'narrowed: authenticated can now read less of public.invoices: rows of own org via members if members.role is admin (before: rows of own org via members).',
  ],
  [
    'revoke update on invoices from authenticated; grant update (total) on invoices to authenticated',
    'narrowed: authenticated can now update less of public.invoices: own rows by user_id (only total) (before: own rows by user_id).',
  ],
  [
    'alter policy reads on invoices using (user_id = auth.uid())',
    'unclear: authenticated can now read public.invoices: own rows by user_id (before: rows of own org via members).',
  ],
  [
    "create or replace function report() returns int language sql security definer as 'select 2'",
    "unclear: public.report(), which runs with its owner's rights, has another body.",
  ],
])('%s', async (sql, change) => {
  expect(await changesBy(sql)).toEqual([change]);
});

test('a view that loses security_invoker opens its table to reads and to writes', async () => {
  expect(await changesBy('revoke all on totals from anon; alter view totals reset (security_invoker)')).toEqual([
    'widened: The view public.totals lost security_invoker, so it bypasses RLS.',
    'widened: authenticated can now insert, update and delete public.invoices through the view public.totals, past RLS.',
    expect.stringContaining('narrowed: anon can no longer read the view'),
  ]);
});

test('an update of fewer rows that may now leave any row is also a widening', async () => {
  const changes = await changesBy(
    'alter policy edits on invoices using (user_id = auth.uid() and total = 0) with check (true)',
  );
  expect(changes).toEqual([
    expect.stringMatching(/^widened: An update .* may now leave all rows/),
    expect.stringMatching(/^narrowed/),
  ]);
});

const VIEW = `create view sums as select i.total from invoices i; revoke all on sums from anon, authenticated; grant select on sums to anon;
  create policy files on storage.objects for select using ((storage.foldername(name))[1] = auth.uid()::text);`;

test.each([
  ['grant delete on sums to anon', ['anon can now delete public.invoices through the view public.sums, past RLS.']],
  ['create or replace view sums as select total from public.invoices', []],
  ['alter policy files on storage.objects using ((select auth.uid())::text = (storage.foldername(name))[1])', []],
  [
    'alter policy files on storage.objects using ((storage.foldername(name))[2] = auth.uid()::text)',
    [expect.stringContaining('have changed')],
  ],
  ['alter function report owner to service_role', [expect.stringContaining('has another owner')]],
])('beside a view and a policy on files: %s', async (sql, messages) => {
  const { root, write } = repositoryWith({ 'supabase/migrations/1_a.sql': BASE + VIEW });
  write({ 'supabase/migrations/2_b.sql': sql });
  expect((await diffAccess({ cwd: root, paths: [] }, 'main')).changes.map(({ message }) => message)).toEqual(messages);
});

test.each([
  [
    'a subquery',
    (key) =>
      `alter policy edits on invoices using ((select extra ->> '${key}' from members where user_id = auth.uid()) = 'yes');`,
  ],
  [
    'a helper',
    (key) => `create or replace function flag() returns text language sql stable
      as $$ select extra ->> '${key}' from members where user_id = auth.uid() $$;
      alter policy edits on invoices using (flag() = 'yes');`,
  ],
])('a change in what %s computes is seen', async (_, reading) => {
  const base = `${BASE} alter table members add extra jsonb; ${reading('admin')}`;
  const { root, write } = repositoryWith({ 'supabase/migrations/1_a.sql': base });
  const changesWith = async (key) => {
    write({ 'supabase/migrations/2_b.sql': reading(key) });
    return (await diffAccess({ cwd: root, paths: [] }, 'main')).changes.map(({ direction }) => direction);
  };
  expect(await changesWith('admin')).toEqual([]);
  expect(await changesWith('newsletter')).toContain('unclear');
});

test('a rename in a checkout with CRLF is no change, and nor is a project that moves', async () => {
  const [a, b] = ['a', 'b'].map((name) => `${name}/supabase/migrations`);
  const { root, write, git } = repositoryWith({ [`${a}/1_a.sql`]: BASE + VIEW, [`${b}/1_a.sql`]: BASE });
  write({
    [`${a}/1_a.sql`]: (BASE + VIEW).replaceAll('\n', '\r\n'),
    [`${a}/2_b.sql`]: 'alter table invoices rename to bills',
  });
  git('mv', 'b', 'c');
  expect(await diffAccess({ cwd: root, paths: [] }, 'main')).toMatchObject({ changes: [], diagnostics: [] });
});

test('each format says it, with its place', () => {
  const root = branchWith('-- New\ncreate table "a|b" (id int); revoke all on "a|b" from authenticated;');
  const message = 'anon can now read, insert, update and delete all rows of public.a|b (RLS is off).';
  const output = (format) => cli(['diff', 'main', '--format', format], root);
  expect(output('text')).toMatchObject({
    status: 0,
    stdout: `widened   ${message}\n          --> supabase/migrations/2_b.sql:2\n\n1 widened, 0 unclear, 0 narrowed\n`,
  });
  expect(output('markdown').stdout).toContain(
    `| widened | ${message.replace('|', '\\|')} | supabase/migrations/2_b.sql:2 |`,
  );
  expect(JSON.parse(output('json').stdout)).toMatchObject({
    version: 1,
    changes: [{ direction: 'widened', role: 'anon', subject: { kind: 'table', name: 'a|b' }, location: { line: 2 } }],
  });
});

test('a statement that does not parse is not taken for no change', () => {
  expect(cli(['diff', 'main'], branchWith('creat tabel x;')).stdout).toContain(
    'No change of access was seen, but see the notes.',
  );
});
