import { execSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { CLI, cli, folderWith, jsonOf } from '../support/cli.js';

const OPEN = 'create table notes (id int); grant select on notes to anon;';
const LOCKED = `${OPEN} alter table notes enable row level security;`;
const SOUND = `${LOCKED} create policy p on notes using (id = 1);`;

test('the example reads as reviewed, and the README quotes it truly', async () => {
  const { status, stdout, stderr } = cli(['examples/helpdesk']);
  expect([status, stderr]).toEqual([1, '']);
  await expect(stdout).toMatchFileSnapshot('helpdesk.txt');
  expect(stdout).toContain(/```text\n(.*?)```/s.exec(readFileSync('README.md', 'utf8'))[1]);
});

test.each([
  [SOUND, [], 0],
  [OPEN, [], 1],
  [OPEN, ['--fail-on', 'never'], 0],
  [OPEN, ['--rule', 'rls-disabled=warning'], 0],
  [OPEN, ['--rule=rls_disabled_in_public=off', '--fail-on=info'], 0],
  [LOCKED, [], 0],
  [LOCKED, ['--fail-on', 'warning'], 1],
  [`${SOUND} selec 1;`, [], 1],
])('exit status of case %#', (sql, args, status) => {
  expect(cli(['-', ...args], '.', sql)).toMatchObject({ status, stderr: '' });
});

test('JSON has the fixed shape', () => {
  expect(jsonOf(['a.sql'], folderWith({ 'a.sql': `-- Notes\n${OPEN}` }))).toEqual({
    version: 1,
    findings: [
      {
        rule: 'rls-disabled',
        severity: 'error',
        message: expect.stringContaining('public.notes'),
        subject: { kind: 'table', schema: 'public', name: 'notes' },
        location: { file: 'a.sql', line: 2, column: 1, endLine: 2, endColumn: 29 },
        related: [],
        help: expect.stringContaining('\n\nalter table public.notes enable row level security;'),
        fingerprint: expect.stringMatching(/^[0-9a-f]{32}$/),
      },
    ],
    diagnostics: [],
    summary: { errors: 1, warnings: 0, infos: 0, suppressed: 0, files: 1, tables: 1, policies: 0 },
    projects: [{ path: 'a.sql', layout: 'file', platform: 'supabase', files: 1 }],
  });
});

test('files named together are one history, in the order given', () => {
  const root = folderWith({ 'b.sql': OPEN, 'a.sql': 'alter table notes rename to memos;' });
  expect(jsonOf(['b.sql', 'a.sql'], root).findings.map(({ subject }) => subject.name)).toEqual(['memos']);
});

test('projects in one repository are separate histories', () => {
  const root = folderWith({ 'apps/a/supabase/migrations/1_a.sql': OPEN, 'apps/b/supabase/migrations/1_b.sql': OPEN });
  const { findings, diagnostics } = jsonOf([], root);
  expect(new Set(findings.map(({ fingerprint }) => fingerprint)).size).toBe(2);
  expect(diagnostics).toEqual([]);
  expect(cli(['snapshot'], root)).toMatchObject({
    status: 2,
    stderr: expect.stringContaining('apps/a/supabase, apps/b/supabase'),
  });
});

test('config.toml gives the exposed schemas and the default grants', () => {
  const sql =
    'create table plain (); create schema api; create table api.t (); grant usage on schema api to anon; grant select on api.t to anon;';
  const root = folderWith({
    'supabase/migrations/1_a.sql': sql,
    'supabase/config.toml': '[api]\nschemas = ["public", "api"]\nauto_expose_new_tables = false',
  });
  expect(jsonOf([], root).findings.map(({ subject }) => subject.name)).toEqual(['t']);
});

test('the config gives the paths and the threshold, and flags win over it', () => {
  const root = folderWith({
    'db/x.sql': LOCKED,
    'package.json': JSON.stringify({ 'safegres-lint': { paths: ['db/x.sql'], failOn: 'warning' } }),
  });
  expect([cli([], root).status, cli(['--fail-on', 'error'], root).status]).toEqual([1, 0]);
});

test('one run gives several outputs, with paths from the root of the repository', () => {
  const root = folderWith({ 'db/a.sql': OPEN });
  const { stdout } = cli(
    ['a.sql', '--format', 'sarif', '--output', 'out/r.sarif', '--format', 'github'],
    join(root, 'db'),
  );
  expect(stdout).toMatch(/^::error file=db\/a.sql,/);
  const [result] = JSON.parse(readFileSync(join(root, 'db/out/r.sarif'), 'utf8')).runs[0].results;
  expect(result.locations[0].physicalLocation.artifactLocation.uri).toBe('db/a.sql');
});

test.each(['text', 'json', 'sarif', 'github'])('in %s, names stay text and secrets stay hidden', (format) => {
  const secret = `sb_secret_${'a1B2'.repeat(8)}`;
  const sql = `create table "x\u001b[2J\n::stop-commands::y" (key text default '${secret}');
    create function f(key text default '${secret}') returns int language sql as 'select 1';`;
  const { stdout } = cli(['-', '--platform', 'supabase', '--format', format], '.', sql);
  expect(stdout).toContain('stop-commands');
  for (const forbidden of ['\u001b', secret]) expect(stdout).not.toContain(forbidden);
  expect(stdout).not.toMatch(/^\s*::stop/m);
});

test('a pipe gets no colour, also in CI', () => {
  const env = { PATH: process.env.PATH, CI: 'true' };
  const output = execSync(`"${process.execPath}" "${CLI}" - --fail-on never`, { input: OPEN, encoding: 'utf8', env });
  expect(output).toMatch(/^error\[rls-disabled]/);
});

test('a reader that stops early causes no error', () => {
  const sql = Array.from({ length: 500 }, (_, place) => `create table t${place} ();`).join('\n');
  const output = execSync(`("${process.execPath}" "${CLI}" - --platform supabase | head -c 5) 2>&1`, {
    input: sql,
    encoding: 'utf8',
  });
  expect(output).toBe('error');
});

describe('what stops a run is one message and status 2', () => {
  test.each([
    [['missing'], 'missing: no such file or folder'],
    [['docs'], 'docs'],
    [['empty.sql'], 'No SQL statement found in empty.sql.'],
    [['snapshto'], 'Did you mean "snapshot"?'],
    [['--formt', 'json'], 'Unknown option --formt. Did you mean "--format"?'],
    [['--format'], '--format needs a value.'],
    [['--format', 'jsn'], 'Did you mean "json"?'],
    [['--format', 'json', '--format', 'text'], 'cannot share stdout'],
    [['--rule', 'rls-disabled'], '--rule takes ID=LEVEL'],
    [['--rule', 'rls-disable=off'], 'Did you mean "rls-disabled"?'],
    [['a.sql', '--config', 'bad.json'], 'bad.json:1:11: Unknown rule "rls-nopolicy". Did you mean "rls-no-policy"?'],
    [['a.sql', '--output', 'a.sql'], 'looks like a migration'],
    [['a.sql', '--output', 'docs'], 'Cannot write docs: it is a folder.'],
    [['explain', 'recursion'], 'Did you mean "policy-recursion"?'],
  ])('%j', (args, message) => {
    const root = folderWith({
      'a.sql': OPEN,
      'empty.sql': '-- Later.\n',
      'docs/a.md': '',
      'bad.json': '{"rules":{"rls-nopolicy":"off"}}',
    });
    const { status, stdout, stderr } = cli(args, root);
    expect([status, stdout]).toEqual([2, '']);
    expect(stderr).toContain(message);
    expect(stderr).toMatch(/^safegres-lint: [^\n]*\n$/);
  });
});

test('explain lists the rules, and explains one', () => {
  expect(cli(['explain']).stdout).toMatch(/^rls-disabled +error +A table/m);
  expect(cli(['explain', 'rls_enabled_no_policy']).stdout).toMatch(/^rls-no-policy \(warning\)\n.*To mend it: /s);
});

test('--help and --version', () => {
  expect(cli(['--help'])).toMatchObject({ status: 0, stdout: expect.stringContaining('--fail-on') });
  expect(cli(['-v']).stdout).toBe(`${JSON.parse(readFileSync('package.json', 'utf8')).version}\n`);
});
