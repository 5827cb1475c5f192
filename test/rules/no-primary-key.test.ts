import { expect, test } from 'vitest';
import { findingsOf, fixOf, levelsOf } from '../support/lint.js';
import { onPostgres } from '../support/postgres.js';

const RULE = 'no-primary-key';
const STRICT = { preset: 'strict' };

test.each([
  ['create table t (id int)', ['info t']],
  ['create table t (id int); alter table t add primary key (id)', []],
  ['create table t (id int primary key); alter table t drop constraint t_pkey', ['info t']],
  ['create table t (id int primary key) partition by list (id); create table p partition of t default', []],
  ['create table t (id int) partition by list (id); create table p partition of t default', ['info p']],
  ['alter table made_elsewhere add note text', []],
])('%s', async (sql, levels) => expect(await levelsOf(RULE, sql, STRICT)).toEqual(levels));

test('a unique key without nulls is offered', async () => {
  const sql = 'create table t (a int unique, "B" int not null unique)';
  const fixed = [sql, fixOf((await findingsOf(RULE, sql, STRICT))[0])];
  expect(fixed[1]).toContain('("B")');
  await onPostgres(fixed, async () => expect(await levelsOf(RULE, fixed, STRICT)).toEqual([]));
});
