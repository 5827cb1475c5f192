import { spawnSync } from 'node:child_process';
import { expect, test } from 'vitest';
import { historyOf } from '../bench/history.js';
import { expectSameAsPostgres, lintSql } from './support/lint.js';

const bench = (...args) => spawnSync(process.execPath, ['bench/migrations.js', ...args], { encoding: 'utf8' });

test('the generated history applies on Postgres, and replay follows all of it', async () => {
  const migrations = historyOf(60).map(([, text]) => text);
  await expectSameAsPostgres(migrations);
  expect((await lintSql(migrations)).diagnostics).toEqual([]);
});

test('the benchmark prints a row for a generated history and one for a folder', () => {
  const folder = 'examples/helpdesk/supabase/migrations';
  const { stdout } = bench(folder, '--sizes', '3', '--contenders', 'safegres-lint', '--runs', '1');
  expect(stdout).toMatch(/^\| generated, 3 files, \d+ kB \| safegres-lint \| [\d.]+ s \|.*\n\| folder, /m);
});

test.each([
  [['--sizes', 'many'], '"many" is not a positive number'],
  [['--contenders', 'eslint'], '"eslint" is not a contender'],
  [['docs'], 'is not a folder of .sql files'],
])('the benchmark refuses %j', (args, message) => {
  expect(bench(...args)).toMatchObject({ status: 2, stderr: expect.stringContaining(message) });
});
