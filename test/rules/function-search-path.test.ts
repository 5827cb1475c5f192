import { expect, test } from 'vitest';
import { findingsOf, fixOf, levelsOf } from '../support/lint.js';
import { onPostgres } from '../support/postgres.js';

const RULE = 'function-search-path';
const define = (head, options = '') =>
  `create or replace function ${head} returns int language sql ${options} as 'select 1';`;

test('definers come first, and each overload has its own finding', async () => {
  const findings = await findingsOf(RULE, define('f(int)') + define('f(text[])') + define('g()', 'security definer'));
  expect(findings.map(({ subject }) => `${subject.name}(${subject.arguments})`)).toEqual([
    'g()',
    'f(integer)',
    'f(text[])',
  ]);
  expect(new Set(findings.map(({ fingerprint }) => fingerprint)).size).toBe(3);
});

test('the help applies on Postgres, and the body still resolves', async () => {
  const sql = `
    create type "Mood" as enum ('ok');
    create table moods (mood "Mood");
    create function "count; all"(a "Mood", out n bigint, variadic rest int[]) language sql as 'select count(*) from moods';
    create procedure tidy(inout n int) language plpgsql as 'begin end';`;
  const fixes = (await findingsOf(RULE, sql)).map(fixOf);
  expect(await levelsOf(RULE, [sql, ...fixes])).toEqual([]);
  const { rows } = await onPostgres([sql, ...fixes], (client) =>
    client.query(`select "count; all"('ok', 1)::int as n`),
  );
  expect(rows).toEqual([{ n: 0 }]);
});

test('it shows the statement that took the path away', async () => {
  const fixed = define('f()', "set search_path = ''");
  expect((await findingsOf(RULE, [fixed, define('f()')]))[0].help).toContain(
    'This replacement dropped the one it had.',
  );
  expect((await findingsOf(RULE, [fixed, 'alter function f reset all']))[0].related[0].location.file).toBe('2.sql');
});

test('FROM CURRENT fixes it, and another setting does not', async () => {
  expect(
    await levelsOf(RULE, define('f()', 'set search_path from current') + define('g()', 'set work_mem = 64')),
  ).toEqual(['warning g']);
});
