import { readdirSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { cli, folderWith, jsonOf } from '../support/cli.js';
import { repositoryWith } from '../support/git.js';

const at = (number) => `supabase/migrations/${number}_a.sql`;
const open = (name) => `create table ${name} (id int primary key);`;
const HIDDEN = `create schema app; create table app.notes (id int primary key); grant select on app.notes to anon;`;
const PROJECT = { 'supabase/config.toml': '[api]\nschemas = ["public", "app"]', [at(1)]: open('old') + HIDDEN };
const names = (args, cwd) =>
  jsonOf(args, cwd).findings.map(({ subject, location }) => `${subject.name} ${location.file}`);

describe('--staged', () => {
  test('reports what the commit introduces, also where that lies in an old file', () => {
    const { root, stage } = repositoryWith(PROJECT);
    expect(cli(['--staged'], root)).toMatchObject({
      status: 0,
      stdout: expect.stringContaining('No new problems found'),
    });
    stage({ [at(2)]: `grant usage on schema app to anon; ${open('fresh')}` });
    expect(names(['--staged'], root)).toEqual([`notes ${at(1)}`, `fresh ${at(2)}`]);
    expect(jsonOf(['--staged'], root).summary).toMatchObject({ errors: 2, known: 1, files: 2 });
  });

  test('reads the index, and not the working tree', () => {
    const { root, stage, write, git } = repositoryWith(PROJECT);
    stage({ [at(2)]: open('staged') });
    write({ [at(2)]: open('edited'), [at(3)]: open('untracked') });
    const status = git('status', '--porcelain');
    expect(cli(['--staged'], root)).toMatchObject({
      status: 1,
      stdout: expect.stringContaining(open('staged').slice(0, -1)),
    });
    expect(names(['--staged'], root)).toEqual([`staged ${at(2)}`]);
    expect(git('status', '--porcelain')).toBe(status);
  });

  test('works before the first commit, from a subfolder, with a config and through a link', () => {
    const { root, stage, git } = repositoryWith({});
    stage({
      'sql/1 é.sql': open('first'),
      'web/safegres-lint.config.json': '{ "paths": ["db"], "platform": "supabase" }',
    });
    symlinkSync('../sql', join(root, 'web/db'));
    git('add', 'web/db');
    expect(names(['--staged'], join(root, 'web'))).toEqual(['first db/1 é.sql']);
  });

  test('a staged deletion counts, and a moved line does not', () => {
    const { root, stage, git } = repositoryWith({
      ...PROJECT,
      [at(2)]: open('kept'),
      [at(3)]: 'revoke all on kept from anon, authenticated;',
    });
    stage({ [at(1)]: `-- Moved\n${PROJECT[at(1)]}` });
    git('rm', '--quiet', at(3));
    expect(names(['--staged'], root)).toEqual([`kept ${at(2)}`]);
  });
});

test("--since leaves out what was there at the fork, and is blind to the ref's later work", () => {
  const { root, git, commit, write } = repositoryWith(PROJECT);
  git('branch', 'feature');
  commit({ [at(2)]: 'drop table old;' });
  git('switch', '--quiet', 'feature');
  commit({ [at(3)]: open('committed') });
  write({ [at(4)]: open('unsaved') });
  expect(names(['--since', 'main'], root)).toEqual([`committed ${at(3)}`, `unsaved ${at(4)}`]);
});

test.each([
  [['--since', 'nowhere'], 'git knows no commit "nowhere"'],
  [['--since=--output=x'], 'git knows no commit "--output=x"'],
  [['--staged', '..'], '.. is not in the git repository.'],
  [['--staged', '--live'], '--staged is about files'],
  [['--since', 'main', '--update-baseline'], 'A baseline holds all findings'],
  [['access', '--staged'], 'access does not take --staged.'],
  [['--baseline', 'none.json'], 'Cannot read the baseline none.json: no such file'],
])('%s is refused', (args, message) => {
  expect(cli(args, repositoryWith(PROJECT).root)).toMatchObject({
    status: 2,
    stdout: '',
    stderr: expect.stringContaining(message),
  });
});

test('outside a repository, the cause is named', () => {
  expect(cli(['--staged'], folderWith(PROJECT)).stderr).toContain('--staged needs a git repository');
});

describe('a baseline', () => {
  const FILE = 'safegres-lint.baseline.json';
  const WITH = ['--baseline', FILE];

  test('hides what it lists, shows what is new or graver, and says what is gone', () => {
    const { root, write } = repositoryWith({ ...PROJECT, [at(2)]: open('other') });
    expect(cli(['--update-baseline', '--rule', 'rls-disabled=warning'], root)).toMatchObject({
      status: 0,
      stderr: `Wrote 2 findings to ${FILE}.\n`,
    });
    expect(names(WITH, root)).toEqual([`old ${at(1)}`, `other ${at(2)}`]);
    cli(['--update-baseline'], root);
    write({ [at(3)]: `drop table other; ${open('fresh')}` });
    expect(jsonOf(WITH, root)).toMatchObject({
      findings: [{ subject: { name: 'fresh' } }],
      diagnostics: [{ code: 'stale-baseline', message: expect.stringContaining('rls-disabled on public.other') }],
      summary: { errors: 1, known: 1 },
    });
    expect(readdirSync(root).sort()).toEqual(['.git', FILE, 'supabase']);
  });

  test('is written as version 1 was, and opens however it is saved', () => {
    const root = folderWith(PROJECT);
    const stored = readFileSync('test/fixtures/baseline-v1.json', 'utf8');
    cli(['--update-baseline'], root);
    expect(readFileSync(join(root, FILE), 'utf8')).toBe(stored);
    for (const encoding of ['utf8', 'utf16le']) {
      writeFileSync(join(root, FILE), `\ufeff${stored.replaceAll('\n', '\r\n')}`, encoding);
      expect(cli(WITH, root).status).toBe(0);
    }
  });

  test('keeps the entries of a rule that is off', () => {
    const root = folderWith(PROJECT);
    cli(['--update-baseline'], root);
    expect(jsonOf(['--update-baseline', '--rule', 'rls-disabled=off'], root).diagnostics).toEqual([]);
    expect(cli(WITH, root).status).toBe(0);
  });

  test.each([
    ['{ "name": "app" }', 'it lacks "version" or "known"'],
    ['<<<<<<< HEAD\n', 'it has a merge conflict'],
    ['{ "version": 2 }', 'needs a newer safegres-lint'],
    ['{ "version": 1, "known": [null] }', 'entry 1 needs'],
  ])('%s is not written over', (content, message) => {
    const root = folderWith({ ...PROJECT, [FILE]: content });
    expect(cli(['--update-baseline'], root)).toMatchObject({ status: 2, stderr: expect.stringContaining(message) });
    expect(readFileSync(join(root, FILE), 'utf8')).toBe(content);
  });
});
