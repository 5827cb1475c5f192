import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { fill, guarded, OWN, probeCli, table } from '../probe/support.js';
import { cli, folderWith } from '../support/cli.js';
import { dataApi, jwtOf, PUBLISHABLE_KEY, serve } from '../support/data-api.js';
import { migration } from '../support/live.js';
import { onPostgres } from '../support/postgres.js';

const NOTES = guarded('notes', OWN);
const FORMATS = ['text', 'json', 'sarif', 'github', 'markdown'];

test('rows that the migrations hide fail the run, at the line of the migration', () =>
  onPostgres([NOTES, `alter table notes disable row level security; ${fill('notes')}`], async (client) => {
    const key = jwtOf({ role: 'anon' });
    const { url } = await dataApi(client, { key });
    const [cwd, env] = [folderWith(migration(NOTES)), { NEXT_PUBLIC_SUPABASE_ANON_KEY: `${key}\n` }];
    const { status, stdout, stderr } = await probeCli(['--url', url], cwd, env);
    expect([status, stderr]).toEqual([1, '']);
    expect(stdout).toContain('can read 1 row of public.notes');
    expect(stdout).toContain('supabase/migrations/1_a.sql:1:1');
    expect(stdout).toContain('NEXT_PUBLIC_SUPABASE_ANON_KEY');
    expect(stdout).not.toContain(key.split('.')[1]);
    expect((await probeCli(['--url', url, '--fail-on', 'never'], cwd, env)).status).toBe(0);
  }));

test('zero rows is "not shown" in every format, and never an all-clear', () =>
  onPostgres([NOTES, fill('notes')], async (client) => {
    const { url } = await dataApi(client);
    const cwd = folderWith(migration(NOTES));
    const outputs = FORMATS.flatMap((format) => ['--format', format, '--output', `out.${format}`]);
    expect(await probeCli(['--url', url, ...outputs], cwd)).toEqual({ status: 0, stdout: '', stderr: '' });
    for (const format of FORMATS) {
      const text = readFileSync(join(cwd, `out.${format}`), 'utf8');
      expect(text).toContain('Rows were not shown');
      expect(text).not.toMatch(/\bsafe\b|No problems/i);
      expect(text).not.toContain(PUBLISHABLE_KEY);
    }
  }));

test('a name that gets no answer makes the run incomplete, after its report', () =>
  onPostgres(NOTES + table('other'), async (client) => {
    const intercept = ({ url }) => (url.pathname.endsWith('other') ? { status: 500, body: 'oops' } : undefined);
    const { url } = await dataApi(client, { intercept });
    const { status, stdout, stderr } = await probeCli(['--url', url], folderWith(migration(NOTES + table('other'))));
    expect([status, stderr]).toEqual([2, expect.stringContaining('no answer for 1 of 2')]);
    expect(stdout).toContain('Not probed, because the server failed (HTTP 500): public.other.');
  }));

test('a probe that reaches nothing prints no report', async () => {
  const { url } = await serve(() => ({ status: 200, body: '<html>' }));
  expect(await probeCli(['--url', url, '--fail-on', 'never'], folderWith(migration(NOTES)))).toEqual({
    status: 2,
    stdout: '',
    stderr: expect.stringContaining('Nothing was probed'),
  });
});

test.each([
  ['sb_secret_madeUpForTheseTests_0123456789', 'a secret key'],
  [jwtOf({ role: 'service_role' }), 'a service_role key'],
  [jwtOf({ role: 'authenticated' }), 'role is not anon'],
  [`sbp_${'0'.repeat(40)}`, 'access token'],
  ['hunter2-hunter2', 'neither'],
  [' ', 'SUPABASE_ANON_KEY, SUPABASE_KEY, alone or after one of NEXT_PUBLIC_'],
])('the key %s is refused before any request', async (key, message) => {
  const api = await serve(() => ({ status: 200 }));
  const { status, stderr } = await probeCli(['--url', api.url], folderWith(migration(NOTES)), { SUPABASE_KEY: key });
  expect([status, stderr, api.requests]).toEqual([2, expect.stringContaining(message), []]);
  if (key.trim()) expect(stderr).not.toContain(key.slice(-12));
});

test('mistakes in the call are named before any request', async () => {
  const { url, requests } = await serve(() => ({ status: 200 }));
  const cwd = folderWith({
    'a/supabase/migrations/1_a.sql': NOTES,
    'b/supabase/migrations/1_a.sql': NOTES,
    'none.sql': 'create schema a;',
  });
  for (const [args, message] of [
    [[], 'after --url'],
    [[url], 'after --url'],
    [['--url', url, PUBLISHABLE_KEY], 'from the environment'],
    [['--url', url, '--live'], 'contacts only --url'],
    [['--url', url], 'Name the path of one'],
    [['--url', url, 'none.sql'], 'Nothing to probe'],
    [['--url', url, 'typo'], 'typo'],
  ])
    expect(await probeCli(args, cwd)).toEqual({ status: 2, stdout: '', stderr: expect.stringContaining(message) });
  expect(cli(['--url', url], cwd).stderr).toContain('--url belongs to probe');
  expect(requests).toEqual([]);
});
