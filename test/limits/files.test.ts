import { spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { chmodSync, mkdirSync, symlinkSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, test } from 'vitest';
import { CLI, cli, folderWith, jsonOf } from '../support/cli.js';

const MIGRATION = 'supabase/migrations/1_a.sql';
const SOUND = { [MIGRATION]: 'create schema private; create table private.t (id int primary key);' };
const APP = "import { createClient } from '@supabase/supabase-js';\n";
const blueprint = (policy) => `{"tables": [{"table_name": "café", "policies": [${policy}]}]}`;
const nested = (depth, opening, core, closing) => opening.repeat(depth) + core + closing.repeat(depth);

/** Root reads every file, so it runs the CLI without the capabilities that allow that. */
function asUser(cwd) {
  const drop = process.getuid?.() === 0 ? ['setpriv', '--bounding-set=-dac_override,-dac_read_search'] : [];
  const [command, ...args] = [...drop, process.execPath, CLI];
  return spawnSync(command, args, { cwd, encoding: 'utf8' });
}

test.each([
  [MIGRATION, 2],
  ['supabase/migrations', 2],
  ['supabase/config.toml', 2],
  ['safegres-lint.config.json', 2],
  ['blueprint.json', 0],
  ['app/page.ts', 0],
  ['.env', 0],
])('an unreadable %s is named, and the run does not look clean', (name, status) => {
  const others = { 'supabase/config.toml': '', 'safegres-lint.config.json': '{}', 'blueprint.json': '{}', '.env': '' };
  const root = folderWith({ ...SOUND, ...others, 'app/page.ts': APP, 'app/other.ts': APP });
  chmodSync(join(root, name), 0);
  const result = asUser(root);
  chmodSync(join(root, name), 0o755);
  expect(result.status).toBe(status);
  expect(result.stdout + result.stderr).toContain(`${name}: permission denied.`);
  expect(result.stdout).not.toContain('No problems');
});

test.each(['supabase/migrations/2_b.sql', 'db/migrations', 'supabase/config.toml', 'safegres-lint.config.json'])(
  'a link from %s to itself ends the run',
  (name) => {
    const root = folderWith(SOUND);
    mkdirSync(dirname(join(root, name)), { recursive: true });
    symlinkSync(join(root, name), join(root, name));
    expect(cli([], root)).toMatchObject({
      status: 2,
      stderr: expect.stringContaining(`${name}: its symbolic links form a loop`),
    });
  },
);

test('links to a folder above are not followed round', () => {
  const root = folderWith({ ...SOUND, 'app/page.ts': APP });
  for (const folder of ['app', 'supabase/migrations']) symlinkSync('..', join(root, folder, 'up'));
  expect(jsonOf([], root)).toMatchObject({ diagnostics: [], summary: { files: 2, tables: 1 } });
});

test('files that include each other many times over are refused', () => {
  const parts = Array.from({ length: 30 }, (_, n) => [`${n}.sql`, `\\ir ${n + 1}.sql\n`.repeat(10)]);
  const root = folderWith({ ...Object.fromEntries(parts), '30.sql': 'select 1;' });
  expect(cli(['0.sql'], root)).toMatchObject({ status: 2, stderr: expect.stringContaining('limit of 2000 times') });
});

test.each([
  [['missing.sql'], 2],
  [['a.sql', '--platform=supabase'], 1],
  [['access', 'a.sql'], 0],
])('with stdout and stderr closed, %j still exits with %i', async (args, status) => {
  const child = spawn(process.execPath, [CLI, ...args], { cwd: folderWith({ 'a.sql': 'create table t ();' }) });
  child.stdout.destroy();
  child.stderr.destroy();
  expect(await once(child, 'exit')).toEqual([status, null]);
});

test.each([
  ['brackets in a script', 'app/page.ts', `${APP}const x = ${nested(100_000, '[', '', ']')};`],
  ['operators in a script', 'app/page.ts', `${APP}const x = 1${' + 1'.repeat(300_000)};`],
  ['a document', 'b.json', blueprint(`{"$type": "AuthzComposite", "data": ${nested(150, '{"AND": [', '', ']}')}}`)],
  [
    'a document beyond the stack',
    'b.json',
    blueprint(`{"$type": "AuthzComposite", "data": ${nested(50_000, '[', '', ']')}}`),
  ],
])('deep nesting of %s is a gap', (_, name, text) => {
  const { status, stdout } = cli([], folderWith({ ...SOUND, [name]: text }));
  expect(status).toBe(0);
  expect(stdout).toContain(name);
  expect(stdout).toContain('Incomplete check, 1 gap');
});

test('a script that only looks deep is checked', () => {
  const root = folderWith({ ...SOUND, 'app/page.ts': `${APP}// ${'('.repeat(10_000)}\n` });
  expect(jsonOf([], root).diagnostics).toEqual([]);
});

test('a config that is nested too deeply is refused', () => {
  const root = folderWith({ ...SOUND, 'safegres-lint.config.json': `{"rules": ${nested(3000, '[', '', ']')}}` });
  expect(cli([], root)).toMatchObject({ status: 2, stderr: expect.stringContaining('it is nested too deeply') });
});

const utf16 = (text) => Buffer.from(text, 'utf16le');

test.each([
  ['a byte-order mark', (text) => `\ufeff${text}`],
  ['UTF-16', (text) => utf16(`\ufeff${text}`)],
  ['big-endian UTF-16', (text) => utf16(`\ufeff${text}`).swap16()],
  ['UTF-16 with no mark', utf16],
])('a config, config.toml and a document saved with %s load like clean ones', (_, save) => {
  const root = folderWith({
    [MIGRATION]: `${SOUND[MIGRATION]} grant usage on schema private to anon; grant select on private.t to anon;`,
    'supabase/config.toml': save('[api]\nschemas = ["private"]\n'),
    'safegres-lint.config.json': save('{"rules": {"rls-disabled": "info"}}'),
    'b.json': save(blueprint('{"$type": "AuthzAllowAll", "privileges": ["update"]}')),
  });
  const { findings, diagnostics } = jsonOf([], root);
  expect(findings.map(({ rule, subject }) => `${rule} ${subject.name}`)).toContain('safegres-allow-all café');
  expect(findings.find(({ rule }) => rule === 'rls-disabled')).toMatchObject({
    severity: 'info',
    subject: { name: 't' },
  });
  expect(diagnostics).toEqual([]);
});
