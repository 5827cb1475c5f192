import { createHash } from 'node:crypto';
import { appendFileSync, readdirSync, readFileSync, statSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { planFixes } from '../../src/engine/fix/plan.js';
import { writeFixes } from '../../src/engine/fix/write.js';
import { lint } from '../../src/index.js';
import { discoverProjects } from '../../src/project/discover.js';
import { using } from '../app/support.js';
import { cli, folderWith } from '../support/cli.js';

const fn = (name) => `create function ${name}() returns int language plpgsql as $$ begin return 1; end $$;\n`;
const SQL = fn('f') + fn('g');
const NOW = new Date('2026-03-04T05:06:07Z');
const NAME = 'safegres_lint_fixes';

const contentsOf = (root) =>
  Object.fromEntries(
    readdirSync(root, { recursive: true })
      .filter((name) => statSync(join(root, name)).isFile())
      .map((name) => [name, readFileSync(join(root, name), 'utf8')]),
  );

async function fix(cwd, options = {}) {
  const plans = await planFixes({ cwd, paths: [], unsafe: false, now: NOW, ...options });
  for (const plan of plans) writeFixes(plan, cwd);
  return plans[0];
}

const JOURNAL = JSON.stringify(
  {
    version: '7',
    dialect: 'postgresql',
    entries: [{ idx: 0, version: '7', when: 4e12, tag: '0000_a', breakpoints: true }],
  },
  null,
  2,
);
const PLAN = '%project=a\n\na 2020-01-01T00:00:00Z A <a@example.test> # A';

describe('the new migration', () => {
  test.each([
    [`supabase/migrations/20260304050607_${NAME}.sql`, { 'supabase/migrations/20250101000000_a.sql': SQL }],
    [`supabase/migrations/20300101000000_${NAME}.sql`, { 'supabase/migrations/20291231235959_a.sql': SQL }],
    [`supabase/migrations/20260304050607_${NAME}.sql`, { 'supabase/migrations/20250101_a.sql': SQL }],
    [`supabase/migrations/20260305_${NAME}.sql`, { 'supabase/migrations/20260304_a.sql': SQL }],
    [`supabase/migrations/010_${NAME}.sql`, { 'supabase/migrations/009_a.sql': SQL }],
    [
      `prisma/migrations/20260304050607_${NAME}/migration.sql`,
      { 'prisma/migrations/20250101000000_a/migration.sql': SQL },
    ],
    [`drizzle/0001_${NAME}.sql`, { 'drizzle/0000_a.sql': SQL, 'drizzle/meta/_journal.json': JOURNAL }],
    [`drizzle/20260304050607_${NAME}/migration.sql`, { 'drizzle/20250101000000_a/migration.sql': SQL }],
    [`db/migrations/20260304050607_${NAME}.sql`, { 'db/migrations/20250101000000_a.sql': `-- migrate:up\n${SQL}` }],
    [`migrations/00003_${NAME}.sql`, { 'migrations/00001_a.sql': `-- +goose Up\n${SQL}`, 'migrations/00002_b.go': '' }],
    [`migrations/10_${NAME}.up.sql`, { 'migrations/9_a.up.sql': SQL }],
    [`migrations/1772600767_${NAME}.up.sql`, { 'migrations/1700000000_a.up.sql': SQL }],
    [`sql/V1.11__${NAME}.sql`, { 'sql/V1.9__a.sql': SQL, 'sql/V1.10__b.sql': 'select 1;' }],
    [`deploy/${NAME}.sql`, { 'sqitch.plan': PLAN, 'deploy/a.sql': SQL }],
    [`deploy/${NAME}_02.sql`, { 'pgpm.plan': `${PLAN}\n${NAME}\n`, 'deploy/a.sql': SQL, [`deploy/${NAME}.sql`]: '' }],
    [
      'migrations/committed/000002-safegres-lint-fixes.sql',
      { 'migrations/committed/000001.sql': `--! Previous: -\n--! Hash: sha1:abc\n\n${SQL}` },
    ],
    [`migrations/10-${NAME}.sql`, { 'migrations/9-a.sql': SQL }],
    [`migrations/2026-03-04-050607_${NAME}/up.sql`, { 'migrations/2025-01-01-000000_a/up.sql': SQL }],
    [`migrations/step_02_${NAME}.sql`, { 'migrations/step_01.sql': SQL }],
    [`migrations/zz_${NAME}.sql`, { 'migrations/tables.sql': SQL }],
  ])('is %s, runs last, and is written once', async (path, files) => {
    const root = folderWith(files);
    const { migration, companions } = await fix(root);
    expect(migration.path).toBe(path);
    expect(discoverProjects([], { cwd: root })[0].files.at(-1).path).toBe(path);
    const report = await lint({ cwd: root });
    expect([...report.findings, ...report.diagnostics.filter(({ message }) => !message.includes('in Go'))]).toEqual([]);
    const written = contentsOf(root);
    for (const name of Object.keys(files))
      if (!companions.some((each) => each.isListing && each.path === name)) expect(written[name]).toBe(files[name]);
    expect((await fix(root)).migration).toBeUndefined();
    expect(contentsOf(root)).toEqual(written);
  });

  test.each([
    [/^-- migrate:up\n.*\n-- migrate:down\n/s, '-- migrate:up'],
    [/^-- \+goose Up\n-- \+goose StatementBegin\n.*;\n-- \+goose StatementEnd\n\n-- \+goose Down\n/s, '-- +goose Up'],
    [/^-- \+migrate Up\n.*-- \+migrate Down\n/s, '-- +migrate Up'],
  ])("has its tool's markers: %s", async (pattern, marker) => {
    expect((await fix(folderWith({ 'migrations/1_a.sql': `${marker}\n${SQL}` }))).migration.text).toMatch(pattern);
  });

  test("is in Drizzle's journal, later than an entry from the future", async () => {
    const root = folderWith({ 'drizzle/0000_a.sql': SQL, 'drizzle/meta/_journal.json': JOURNAL });
    const { migration } = await fix(root);
    expect(migration.text.split('--> statement-breakpoint')).toHaveLength(2);
    const journal = JSON.parse(JOURNAL);
    journal.entries.push({ idx: 1, version: '7', when: 4e12 + 1, tag: `0001_${NAME}`, breakpoints: true });
    expect(contentsOf(root)['drizzle/meta/_journal.json']).toBe(JSON.stringify(journal, null, 2));
  });

  test("continues graphile-migrate's hashes, and spells out no placeholder", async () => {
    const history = `--! Hash: sha1:abc\n\n${fn('f')} create schema :TENANT; ${fn(':TENANT.g')}`;
    const { migration, left } = await fix(folderWith({ 'migrations/committed/000001.sql': history }));
    const body = migration.text.slice(migration.text.indexOf('\n\n')).trim();
    const hash = createHash('sha1').update(`sha1:abc\n${body}\n`).digest('hex');
    expect(migration.text).toContain(`--! Previous: sha1:abc\n--! Hash: sha1:${hash}\n`);
    expect(left).toMatchObject([{ subject: 'tenant.g()', reason: expect.stringContaining('placeholder TENANT') }]);
  });

  test('leaves what a repeatable migration defines', async () => {
    const { mended, left } = await fix(folderWith({ 'sql/V1__a.sql': fn('f'), 'sql/R__g.sql': fn('g') }));
    expect(mended).toHaveLength(1);
    expect(left).toMatchObject([{ subject: 'public.g()', reason: expect.stringContaining('sql/R__g.sql') }]);
  });

  test('lies beside a schema file, and is not written twice', async () => {
    const root = folderWith({ 'db/schema.sql': SQL });
    const paths = ['db/schema.sql'];
    expect((await fix(root, { paths })).migration.path).toBe(`db/zz_${NAME}.sql`);
    expect((await fix(root, { paths })).migration).toBeUndefined();
    expect(await lint({ cwd: root })).toMatchObject({ findings: [], diagnostics: [] });
    expect((await fix(root, { paths: [...paths, `db/zz_${NAME}.sql`] })).migration).toBeUndefined();
    appendFileSync(join(root, 'db/schema.sql'), fn('h'));
    await expect(fix(root, { paths })).rejects.toThrow('holds earlier fixes');
    expect((await fix(root)).migration.path).toBe(`db/zz_${NAME}_02.sql`);
  });

  test('is taken back if one of its files cannot be written', async () => {
    const root = folderWith({ 'sqitch.plan': PLAN, 'deploy/a.sql': SQL, verify: 'not a folder' });
    const before = contentsOf(root);
    await expect(fix(root)).rejects.toThrow(`Cannot write verify/${NAME}.sql`);
    expect([contentsOf(root), readdirSync(root).includes('revert')]).toEqual([before, false]);
  });

  test('is not written through a link', async () => {
    const root = folderWith({ 'migrations/1_a.sql': SQL });
    symlinkSync('elsewhere.sql', join(root, 'out.sql'));
    await expect(fix(root, { output: 'out.sql' })).rejects.toThrow('Cannot write out.sql');
    expect(readdirSync(root)).not.toContain('elsewhere.sql');
  });

  test('keeps a name from breaking out of a comment', async () => {
    const history = `-- migrate:up\ncreate function f() returns void language plpgsql as $$ begin perform from U&"a\\000adrop table t; --"; end $$;`;
    const { migration } = await fix(folderWith({ 'migrations/1_a.sql': history }), { unsafe: true });
    expect(migration.text).toContain('-- Unsafe: It uses a?drop table t; --, which');
  });
});

test("--unsafe does not shut out the application's own queries", async () => {
  const root = folderWith({
    ...using(),
    'supabase/migrations/1_a.sql': 'create table todos (id int); create table logs (id int);',
    'src/list.ts': `'use client'; import { createClient } from '@supabase/supabase-js';
      export const list = () => createClient('https://x.example', 'key').from('todos').insert({ id: 1 });`,
  });
  const { migration, left } = await fix(root, { unsafe: true });
  expect(migration.text).toContain('alter table public.logs');
  expect(left).toMatchObject([{ subject: 'public.todos', reason: expect.stringContaining('supabase-query-denied') }]);
});

describe('the command', () => {
  const PROJECT = { 'supabase/migrations/001_a.sql': `${SQL} create table t (id int);` };
  const WRITTEN = `supabase/migrations/002_${NAME}.sql`;

  test('is offered by the report, prints with --dry-run what it would write, and then has nothing to do', () => {
    const root = folderWith(PROJECT);
    expect(cli([], root).stdout).toContain('"safegres-lint fix" can mend up to 2 of these, and 1 more with --unsafe.');
    const dry = cli(['fix', '--dry-run'], root);
    expect([dry.status, contentsOf(root)]).toEqual([0, PROJECT]);
    expect(dry.stderr).toContain(`Would write ${WRITTEN}, which mends 2 findings`);
    expect(cli(['fix'], root)).toEqual({
      status: 0,
      stdout: `Wrote ${WRITTEN}, which mends 2 findings:\n     2 function-search-path\n\n--unsafe would try to mend 1 more finding, and may change who can do what.\n`,
      stderr: '',
    });
    expect(cli(['fix'], root)).toMatchObject({
      status: 0,
      stdout: expect.stringMatching(/^Nothing to fix in supabase/),
    });
    expect(contentsOf(root)).toEqual({ ...PROJECT, [WRITTEN]: dry.stdout });
  });

  test('leaves what is suppressed, accepted, baselined or switched off', () => {
    const accept = [{ rule: 'function-search-path', object: 'g', reason: 'Inlined.' }];
    const root = folderWith({
      'migrations/1_a.sql': `-- safegres-lint-disable-next-line\n${SQL}${fn('h')}`,
      'safegres-lint.config.json': JSON.stringify({ accept }),
    });
    const printed = (...args) => cli(['fix', '--dry-run', ...args], root).stdout.match(/public\.\w+/g);
    expect(printed()).toEqual(['public.h']);
    expect(printed('--rule', 'function-search-path=off')).toBeNull();
    cli(['--update-baseline', '--baseline', 'known.json'], root);
    expect(printed('--baseline', 'known.json')).toBeNull();
  });

  test('writes a migration for each project, and plain SQL to --output', () => {
    const root = folderWith({ 'a/migrations/1_a.sql': SQL, 'b/migrations/1_a.sql': SQL });
    expect(cli(['fix', '--output', 'x.sql'], root).stderr).toContain('there are 2');
    expect(cli(['fix', '-', '--output', 'x.sql'], root, SQL).status).toBe(0);
    expect(cli(['fix'], root).stdout.match(/^Wrote \w/gm)).toEqual(['Wrote a', 'Wrote b']);
    expect(contentsOf(root)['x.sql']).toBe(contentsOf(root)[`b/migrations/2_${NAME}.sql`]);
  });

  test.each([
    [['fix', '--live'], PROJECT, 'fix is about files'],
    [['fix', '--engine', 'postgres'], PROJECT, 'fix works by replay'],
    [['fix', '--staged'], PROJECT, 'fix does not take --staged'],
    [['--unsafe'], PROJECT, '--unsafe belongs to fix'],
    [['fix', '--output', 'supabase/migrations/001_a.sql'], PROJECT, 'it exists'],
    [['fix', 'supabase/migrations/001_a.sql'], PROJECT, 'part of the history in supabase'],
    [['fix', '-'], PROJECT, 'not read from files'],
    [['fix'], { 'supabase/schemas/a.sql': SQL }, 'declarative schema'],
    [['fix'], { 'supabase/migrations/9_a.sql': SQL }, 'no higher number would sort after 9_a.sql'],
    [['fix'], { 'migrations/1_a.sql': `${SQL}create tabel t ();` }, 'migrations/1_a.sql:3 has a syntax error'],
  ])('refuses %j, and writes nothing', (args, files, message) => {
    const root = folderWith(files);
    expect(cli(args, root, SQL)).toEqual({ status: 2, stdout: '', stderr: expect.stringContaining(message) });
    expect(contentsOf(root)).toEqual(files);
  });
});
