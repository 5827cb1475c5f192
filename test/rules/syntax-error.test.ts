import { expect, test } from 'vitest';
import { lintSql } from '../support/lint.js';

const AFTER = '\ncreate table after (id int);';

async function outcome(sql) {
  const { findings } = await lintSql(sql + AFTER);
  return findings
    .filter(({ rule }) => rule !== 'function-search-path')
    .map(({ rule, location }) => `${rule} ${location.line}:${location.column}`);
}

test.each([
  ['a wrong word', 'create policy if not exists p on t using (true);', '1:18'],
  ['characters of several bytes before it', "select '🙂é', from;", '1:15'],
  ['a missing semicolon', 'select 1 from pg_class c', '2:1'],
  ['a missing parenthesis', 'create table t (id int;', '1:23'],
  ['a stray quote', "select 'open;", '1:8'],
  ['a fault in a DO block', 'do $$ begin if true then perform 1; end; $$;', '1:40'],
  [
    'a fault in the SQL of a PL/pgSQL body',
    'create function f() returns void language plpgsql as $$ begin delete form t; end $$;',
    '1:70',
  ],
  ['a fault in an SQL body', 'create function f() returns int language sql as $$ select from from $$;', '1:64'],
])('%s is placed, and costs that statement alone', async (_, sql, place) => {
  expect(await outcome(sql)).toEqual([`syntax-error ${place}`, 'rls-disabled 2:1']);
});

test.each([
  [
    'a field of a %rowtype variable',
    'create function f() returns void language plpgsql as $$ declare r t%rowtype; begin r.id := 1; end $$;',
  ],
  [
    'a body that Postgres is told not to check',
    'set check_function_bodies = off; create function f() returns int language sql as $$ nonsense $$;',
  ],
  ['a body in another language', 'create function f() returns int language plv8 as $$ return 1; $$;'],
  ['BEGIN ATOMIC', 'create function f() returns int begin atomic select case when true then 1 end; select 2; end;'],
  ['a psql command', '\\restrict abc'],
])('%s is no syntax error', async (_, sql) => {
  expect(await outcome(sql)).toEqual(['rls-disabled 2:1']);
});

test('what a broken statement was meant to do is not held against its table', async () => {
  const { findings } = await lintSql(
    'create table t (); create table u (); alter table t enable row level security now;',
  );
  expect(findings.map(({ severity, rule, subject }) => `${severity} ${rule} ${subject.name}`)).toEqual([
    'error syntax-error 1.sql',
    'error rls-disabled u',
    'warning rls-disabled t',
  ]);
});

test('a policy written as if it could be replaced is told how to', async () => {
  const { findings } = await lintSql('create or replace policy p on t using (true);');
  expect(findings[0].message).toContain('put DROP POLICY IF EXISTS before it');
});

test('a literal that may be a secret is not quoted', async () => {
  const { findings } = await lintSql("create role r login 'hunter2';");
  expect(findings).toHaveLength(1);
  expect(JSON.stringify(findings)).not.toContain('hunter2');
});
