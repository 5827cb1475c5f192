import { spawnSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { parse } from 'yaml';
import { CLI, cli, folderWith } from '../support/cli.js';

const project = (folder = '') => ({ [`${folder}supabase/migrations/1_a.sql`]: 'create table notes (id int);' });
const WORKFLOW = '.github/workflows/safegres-lint.yml';
const read = (root, name) => readFileSync(join(root, name), 'utf8');

test('writes a config that loads, a hook and a workflow, and a second run changes nothing', () => {
  const root = folderWith({ ...project(), 'pnpm-lock.yaml': '' });
  const FILES = ['safegres-lint.config.json', '.pre-commit-config.yaml', WORKFLOW];
  expect(cli(['init'], root).stdout).toContain(`(supabase).\n${FILES.map((file) => `Wrote ${file}.\n`).join('')}`);
  expect(cli([], root)).toMatchObject({ status: 1, stderr: '' });
  expect(parse(read(root, FILES[1])).repos[0].hooks[0].entry).toBe('npx --no -- safegres-lint --staged');
  expect(parse(read(root, WORKFLOW)).jobs.lint.steps.flatMap(({ run }) => run ?? [])).toEqual([
    'corepack pnpm install --frozen-lockfile',
    expect.stringContaining('--format github'),
  ]);
  const written = FILES.map((file) => read(root, file));
  expect(cli(['init', '--preset', 'strict'], root).stdout).not.toMatch(/Wrote|add it:/);
  expect(FILES.map((file) => read(root, file))).toEqual(written);
});

test("says what to add to another manager's file, and adds no config beside one in package.json", () => {
  const root = folderWith({
    ...project(),
    '.husky/pre-commit': 'npm test\n',
    'package.json': '{ "safegres-lint": {} }',
  });
  expect(cli(['init'], root).stdout).toContain(
    'Left package.json as it is.\nLeft .husky/pre-commit as it is. If it lacks this, add it:\n\nnpx --no -- safegres-lint --staged\n',
  );
  expect(read(root, '.husky/pre-commit')).toBe('npm test\n');
});

test("in a subfolder, the hook and the workflow go to the repository's root and lead back", () => {
  const root = folderWith(project('my app: #1/'));
  cli(['init'], join(root, 'my app: #1'));
  expect(parse(read(root, WORKFLOW)).jobs.lint.steps.at(-1)['working-directory']).toBe('my app: #1');
  expect(parse(read(root, '.pre-commit-config.yaml')).repos[0].hooks[0].entry).toContain('./my app: #1');
});

test("a second project is told its step of the first one's workflow", () => {
  const root = folderWith({ ...project('a/'), ...project('b/') });
  cli(['init'], join(root, 'a'));
  expect(cli(['init'], join(root, 'b')).stdout).toContain('        working-directory: b\n');
});

test("the workflow's step fails on today's findings until there is a baseline", () => {
  const root = folderWith(project());
  cli(['init'], root);
  const { run } = parse(read(root, WORKFLOW)).jobs.lint.steps.at(-1);
  const env = { ...process.env, CLI, GITHUB_STEP_SUMMARY: 'summary' };
  const step = () =>
    spawnSync('bash', ['-ec', run.replace('npx --no -- safegres-lint', 'node "$CLI"')], { cwd: root, env });
  expect(step().status).toBe(1);
  cli(['--update-baseline'], root);
  expect(step().status).toBe(0);
  expect(read(root, 'summary')).toContain('No new problems found');
});

test('with no project, nothing is written', () => {
  const root = folderWith({});
  expect(cli(['init'], root)).toMatchObject({ status: 2, stdout: '' });
  expect(() => read(root, WORKFLOW)).toThrow();
});
