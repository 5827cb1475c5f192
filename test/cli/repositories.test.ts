// --staged, --since and baselines in repositories of the shapes that teams have.
import { spawnSync } from 'node:child_process';
import { readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { neededFiles } from '../../src/engine/workflow/needed-files.js';
import { Repository } from '../../src/engine/workflow/repository.js';
import { CLI, cli, folderWith, jsonOf } from '../support/cli.js';
import { repositoryWith } from '../support/git.js';

const at = (app, number) => `${app}supabase/migrations/${number}_a.sql`;
const open = (name) => `create table ${name} (id int primary key);`;
const filesOf = (args, cwd) => jsonOf(args, cwd).findings.map(({ location }) => location.file);
const BASELINE = ['--baseline', 'safegres-lint.baseline.json'];

test.each([[['--staged']], [BASELINE]])('with %j, what one project had hides nothing in another', (args) => {
  const { root, stage } = repositoryWith({ [at('b/', 1)]: open('t'), [at('c/', 1)]: 'create schema app;' });
  cli(['--update-baseline'], root);
  stage({ [at('a/', 1)]: open('t') });
  expect(filesOf(args, root)).toEqual([at('a/', 1)]);
  stage({ [at('b/', 2)]: 'drop table t;' });
  expect(filesOf(args, root)).toEqual([at('a/', 1)]);
});

test.each([[['--staged']], [BASELINE]])('with %j, a project that moves keeps what was known of it', (args) => {
  const { root, git } = repositoryWith({ [at('a/', 1)]: open('t'), [at('b/', 1)]: open('t') });
  cli(['--update-baseline'], root);
  git('mv', 'a', 'z');
  expect(jsonOf(args, root)).toMatchObject({ findings: [], diagnostics: [], summary: { known: 2 } });
});

test("a run on one project neither calls another's entries stale nor drops them", () => {
  const root = folderWith({ [at('a/', 1)]: open('t'), [at('b/', 1)]: open('u') });
  cli(['--update-baseline'], root);
  const whole = readFileSync(join(root, BASELINE[1]), 'utf8');
  expect(jsonOf(['a', ...BASELINE], root)).toMatchObject({ findings: [], diagnostics: [] });
  cli(['a', '--update-baseline'], root);
  expect(readFileSync(join(root, BASELINE[1]), 'utf8')).toBe(whole);
});

test("a merge is not blamed for the other branch's findings", () => {
  const { root, git, commit, stage } = repositoryWith({ [at('', 1)]: open('old') });
  git('checkout', '--quiet', '-b', 'other');
  commit({ [at('', 2)]: open('theirs') });
  git('checkout', '--quiet', 'main');
  git('merge', '--quiet', '--no-ff', '--no-commit', 'other');
  stage({ [at('', 3)]: open('ours') });
  expect(filesOf(['--staged'], root)).toEqual([at('', 3)]);
});

test("a worktree's hook reads the project of its subfolder", () => {
  const { root, git } = repositoryWith({ [at('a/', 1)]: open('t') });
  git('worktree', 'add', '--quiet', 'linked');
  const name = at('', "2_é $x 'y'");
  writeFileSync(join(root, 'linked/a', name), open('u'));
  git('-C', 'linked', 'add', '.');
  const env = { ...process.env, GIT_DIR: join(root, '.git/worktrees/linked') };
  const { stdout } = spawnSync(process.execPath, [CLI, '--staged', '--format=json'], {
    cwd: join(root, 'linked/a'),
    env,
  });
  expect(JSON.parse(stdout).findings.map(({ location }) => location.file)).toEqual([name]);
});

test('a shallow clone says that it cannot tell where the branch began', () => {
  const { root, git, commit } = repositoryWith({ [at('', 1)]: open('t') });
  git('checkout', '--quiet', '-b', 'work');
  commit({ [at('', 2)]: open('u') });
  git('clone', '--quiet', '--depth=1', '--no-single-branch', `file://${root}`, 'shallow');
  expect(jsonOf(['--since', 'origin/main'], join(root, 'shallow'))).toMatchObject({
    findings: [{ subject: { name: 'u' } }],
    diagnostics: [{ message: expect.stringContaining('cannot tell where the branch left origin/main') }],
  });
});

test('an earlier commit that cannot be read is not taken for an empty one in silence', () => {
  const { root, write } = repositoryWith({ [at('', 1)]: 'PGDMP' });
  write({ [at('', 1)]: open('t') });
  for (const args of [
    ['diff', 'main'],
    ['--since', 'main'],
  ])
    expect(jsonOf(args, root).diagnostics).toMatchObject([{ message: expect.stringContaining('pg_dump archive') }]);
});

test('--staged refuses a misspelt path, and takes one that reaches the repository through a link', () => {
  const { root, stage } = repositoryWith({});
  stage({ [at('', 1)]: open('t') });
  expect(cli(['--staged', 'supabase', 'db'], root)).toMatchObject({
    status: 2,
    stderr: expect.stringContaining('Cannot read db'),
  });
  const link = join(folderWith({}), 'link');
  symlinkSync(root, link);
  expect(filesOf(['--staged', join(link, 'supabase')], root)).toEqual([at('', 1)]);
});

test('in a first commit, --staged finds what a plain run finds', () => {
  const { root, stage } = repositoryWith({});
  stage({
    [at('', 1)]: open('t'),
    'prisma/schema.prisma': 'datasource db { provider = "mysql" }',
    'prisma/migrations/1_a/migration.sql': 'create table `a` (id int);',
    'b.jsonc': '{"tables": [{"table_name": "x", "policies": [{"$type": "AuthzAllowAll", "privileges": ["update"]}]}]}',
  });
  const { findings, diagnostics } = jsonOf([], root);
  expect(findings.map(({ rule }) => rule).sort()).toEqual(['rls-disabled', 'safegres-allow-all']);
  expect(jsonOf(['--staged'], root)).toMatchObject({ findings, diagnostics });
});

test('scripts are taken from git only where they can matter', () => {
  const client = { 'web/db.ts': "import '@supabase/supabase-js';" };
  const { root, stage } = repositoryWith({ [at('', 1)]: open('t'), 'lib/util.ts': '', 'data.json': '{}' });
  const repository = new Repository(root, '--staged');
  const needed = (roots, readsApp) =>
    neededFiles(repository, repository.entriesOf('index'), roots, readsApp)
      .map(({ path }) => path)
      .sort();
  expect(needed([''], true)).toEqual([at('', 1)]);
  stage(client);
  expect(needed(['supabase'], true)).toEqual([at('', 1)]);
  expect(needed([''], false)).toEqual([at('', 1)]);
  expect(needed(['web'], true)).toEqual(['data.json', 'lib/util.ts', at('', 1), 'web/db.ts']);
});
