import { expect, test } from 'vitest';
import { findingsOf, fixOf, levelsOf } from '../support/lint.js';
import { onPostgres } from '../support/postgres.js';

const RULE = 'duplicate-index';
const STRICT = { preset: 'strict' };

const TABLE = 'create table t (a int, b text, c int);';
const hasDuplicates = (sql) =>
  onPostgres(sql, async (client) => {
    const { rows } = await client.query(
      `select replace(indexdef, indexname, '') as shape from pg_indexes where tablename = 't'`,
    );
    return new Set(rows.map(({ shape }) => shape)).size < rows.length;
  });

test.each([
  ['(a)', 'using btree ("a" asc)'],
  ['(a, c)', '(c, a)'],
  ['(a, c)', '(a, c desc)'],
  ['(a, c desc)', 'using btree ("a", "c" DESC)'],
  ['(a desc, c)', '(a, c desc)'],
  ['(a)', '(a nulls first)'],
  ['(a)', '(a) include (b)'],
  ['(a)', 'using hash (a)'],
  ['(b)', '(b text_pattern_ops)'],
  ['(b)', '(b collate "C")'],
  ['(lower(b))', '((lower(b)))'],
  ['(lower(b))', '(upper(b))'],
  ['(a) where c > 0', '(a) where (c > 0)'],
  ['(a) where c > 0', '(a) where c > 1'],
])('it agrees with Postgres on %s and %s', async (first, second) => {
  const sql = `${TABLE} create index one on t ${first}; create index two on t ${second};`;
  expect(await levelsOf(RULE, sql, STRICT)).toEqual((await hasDuplicates(sql)) ? ['warning t'] : []);
});

test.each([
  'create unique index one on t (a); alter table t add primary key (a)',
  'create unique index one on t (a); create table u (a int references t (a)); create unique index two on t (a)',
  'create index one on t (a); create index two on t (a); create index three on t (a)',
])('the fix for "%s" applies, and leaves one', async (indexes) => {
  const fixed = [TABLE + indexes, fixOf((await findingsOf(RULE, TABLE + indexes, STRICT))[0])];
  expect(await hasDuplicates(fixed)).toBe(false);
  expect(await levelsOf(RULE, fixed, STRICT)).toEqual([]);
});

test.each([
  'id int, constraint a primary key (id), constraint b unique (id)',
  'id int primary key, constraint b unique (id)',
  'id int unique, x int, constraint b unique (id) include (x)',
])('one CREATE TABLE (%s) makes no key twice', async (columns) => {
  const sql = `create table t (${columns}); create unique index again on t (id)`;
  const [{ message }, ...others] = await findingsOf('duplicate-index', sql, { preset: 'strict' });
  const { rows } = await onPostgres(sql, (client) =>
    client.query("select indexname from pg_indexes where tablename = 't' and indexdef like '%(id)' order by 1"),
  );
  expect([message, ...others]).toEqual([
    expect.stringContaining(`indexes, ${rows.map(({ indexname }) => indexname).join(' and ')},`),
  ]);
});
