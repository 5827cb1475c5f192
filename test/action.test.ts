// Runs the step of action.yml as a runner does: its script in bash, with the inputs put into its environment.
import { spawnSync } from 'node:child_process';
import { existsSync, readFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { expect, test } from 'vitest';
import { parse } from 'yaml';
import { folderWith } from './support/cli.js';

const action = parse(readFileSync('action.yml', 'utf8'));
const step = action.runs.steps.find(({ id }) => id === 'lint');
const tables = (count) => Array.from({ length: count }, (_, place) => `create table t${place} (id int);`).join('\n');

function runAction(files, inputs = {}) {
  const [workspace, temp] = [folderWith(files), folderWith({ summary: 'Earlier\n', output: '' })];
  const filled = (text) =>
    text.replace(/\$\{\{ inputs\.([\w-]+) }}/g, (_, name) => inputs[name] ?? action.inputs[name].default ?? '');
  const env = {
    PATH: process.env.PATH,
    GITHUB_ACTION_PATH: resolve('.'),
    GITHUB_STEP_SUMMARY: join(temp, 'summary'),
    GITHUB_OUTPUT: join(temp, 'output'),
    RUNNER_TEMP: temp,
    ...Object.fromEntries(Object.entries(step.env).map(([name, value]) => [name, filled(value)])),
  };
  const cwd = join(workspace, filled(step['working-directory']));
  const result = spawnSync('bash', ['--noprofile', '--norc', '-eo', 'pipefail', '-c', step.run], {
    cwd,
    env,
    encoding: 'utf8',
  });
  const outputs = Object.fromEntries(
    readFileSync(env.GITHUB_OUTPUT, 'utf8')
      .split('\n')
      .filter(Boolean)
      .map((line) => line.split('=')),
  );
  return { ...result, workspace, outputs, summary: readFileSync(env.GITHUB_STEP_SUMMARY, 'utf8') };
}

test('one run gives capped annotations, a whole summary and SARIF, with paths from the root', () => {
  const { status, stdout, outputs, summary } = runAction(
    { 'api/supabase/migrations/1_a.sql': tables(12) },
    { 'working-directory': 'api' },
  );
  expect(status).toBe(1);
  expect(stdout.match(/^::error file=api\/supabase\/migrations\/1_a.sql,/gm)).toHaveLength(10);
  expect(summary).toMatch(/^Earlier\n## safegres-lint/);
  expect(summary.match(/^### error rls-disabled/gm)).toHaveLength(12);
  expect(Object.keys(outputs).sort()).toEqual(Object.keys(action.outputs).sort());
  expect(outputs.errors).toBe('12');
  expect(JSON.parse(readFileSync(outputs['sarif-file'], 'utf8')).runs[0].results).toHaveLength(12);
});

test('inputs stay text', () => {
  const folder = '$(touch pwned) x';
  const files = { [`${folder}/supabase/migrations/1_a.sql`]: tables(1), 'init/supabase/migrations/1_a.sql': tables(1) };
  const { status, outputs, workspace } = runAction(files, { paths: `${folder}\ninit\n`, 'fail-on': 'never' });
  expect([status, outputs.errors, existsSync(join(workspace, 'pwned'))]).toEqual([0, '2', false]);
  expect(action.runs.steps.filter(({ run }) => run?.includes('${{'))).toEqual([]);
});

test('a run that cannot do its job fails with the cause, and leaves nothing to upload', () => {
  expect(runAction({}, { preset: 'loose' })).toMatchObject({
    status: 2,
    stderr: expect.stringContaining('--preset must be'),
    outputs: {},
  });
});

test('the pre-commit hooks run the bin on the whole project, also for a commit that only deletes', () => {
  const { bin } = JSON.parse(readFileSync('package.json', 'utf8'));
  for (const { entry, language, pass_filenames, always_run } of parse(readFileSync('.pre-commit-hooks.yaml', 'utf8'))) {
    expect([entry.split(' ')[0] in bin, language, pass_filenames]).toEqual([true, 'node', false]);
    expect(always_run).toBe(true);
  }
});
