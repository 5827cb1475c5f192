import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { cli, folderWith } from '../support/cli.js';
import { fixture } from '../support/prove.js';

const LEAK = `
create table org_members (org_id uuid not null, user_id uuid not null);
create table invoices (id int primary key, org_id uuid not null);
alter table org_members enable row level security;
alter table invoices enable row level security;
create policy own on org_members for select to authenticated using (user_id = (select auth.uid()));
create policy any_member on invoices for select to authenticated
  using (exists (select from org_members where user_id = (select auth.uid())));`;
const SEEN = 'Confirmed: a member of org A read 1 invoice of org B.';
const FORMATS = ['json', 'sarif', 'github', 'markdown'];
const outputs = FORMATS.flatMap((format) => ['--format', format, '--output', format]);

test('a proof is in every format, and its test is written once', () => {
  const cwd = folderWith({ 'supabase/migrations/1_a.sql': LEAK });
  const read = (name) => readFileSync(join(cwd, name), 'utf8');
  const { status, stdout, stderr } = cli(
    ['prove', '--format', 'text', ...outputs, '--emit-tests', 'supabase/tests'],
    cwd,
  );
  expect(status).toBe(1);
  expect(stderr).toBe(
    'Applying 1 file to embedded Postgres.\nTrying 2 findings and tables on embedded Postgres.\nWrote 1 pgTAP test to supabase/tests.\n',
  );
  for (const text of [stdout, ...FORMATS.slice(1).map(read)]) expect(text).toContain(SEEN);
  expect(stdout).toContain('1 confirmed, 0 refuted, 0 inconclusive, 1 table swept');
  const { proof } = JSON.parse(read('json')).findings[0];
  expect(proof).toEqual({
    status: 'confirmed',
    observed: 'a member of org A read 1 invoice of org B',
    sql: expect.stringMatching(/^begin;\n.*\nrollback;\n$/s),
  });
  expect(JSON.parse(read('sarif')).runs[0].results[0].properties.proof).toEqual(proof);

  const [name, ...others] = readdirSync(join(cwd, 'supabase/tests'));
  expect([name, others]).toEqual([expect.stringMatching(/^invoices_unbound_membership_\w{8}\.test\.sql$/), []]);
  writeFileSync(join(cwd, 'supabase/tests', name), 'edited');
  const again = cli(['prove', '--verbose', '--emit-tests', 'supabase/tests'], cwd);
  expect(again.stderr).toContain('Wrote 0 pgTAP tests to supabase/tests, and left 1 that was there.');
  expect(again.stdout).toContain('set local role authenticated;');
  expect(read(`supabase/tests/${name}`)).toBe('edited');
});

test('refuted findings do not fail the run, nor raise an alert', () => {
  const cwd = folderWith({ 'supabase/migrations/1_a.sql': fixture('false-alarms') });
  expect(cli([], cwd).status).toBe(1);
  const { status, stdout } = cli(['prove', '--format', 'github'], cwd);
  expect(status).toBe(0);
  expect(stdout).toMatch(/^::notice .*policy-always-true.*Refuted: /m);
  expect(stdout).not.toContain('::error');
});

test.each([
  [['prove', '--db-url', 'postgres://localhost/app'], 'never touches your database'],
  [['prove', '--live'], 'never touches your database'],
  [['--emit-tests', 'tests'], '--emit-tests belongs to prove.'],
  [['prove', '--emit-tests', 'supabase/migrations'], 'supabase/migrations holds migrations'],
])('%j is refused', (args, message) => {
  const cwd = folderWith({ 'supabase/migrations/1_a.sql': LEAK });
  expect(cli(args, cwd)).toMatchObject({ status: 2, stderr: expect.stringContaining(message) });
  expect(readdirSync(join(cwd, 'supabase/migrations'))).toEqual(['1_a.sql']);
});
