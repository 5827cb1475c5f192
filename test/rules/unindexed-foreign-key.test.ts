import { expect, test } from 'vitest';
import { findingsOf, fixOf, levelsOf } from '../support/lint.js';
import { onPostgres } from '../support/postgres.js';

const RULE = 'unindexed-foreign-key';
const STRICT = { preset: 'strict' };

const history = (index) => `
  create table parent (a int, b int, primary key (a, b));
  create table child (a int, b int, c int, foreign key (a, b) references parent);
  create index on child ${index};`;

test.each([
  ['(a, b)', []],
  ['(b, a, c)', []],
  ['(a, b) where a is not null', []],
  ['(a)', ['info child']],
  ['(c, a, b)', ['info child']],
  ['(a) include (b)', ['info child']],
  ['(a, b) where c > 0', ['info child']],
])('an index on %s', async (index, levels) => {
  expect(await levelsOf(RULE, history(index), STRICT)).toEqual(levels);
});

test("a partition's key is reported on its parent, and the fix clears it", async () => {
  const sql = `create table p (id int primary key); create table c ("P" int references p) partition by list ("P");
    create table c1 partition of c default;`;
  expect(await levelsOf(RULE, sql, STRICT)).toEqual(['info c']);
  const fixed = [sql, fixOf((await findingsOf(RULE, sql, STRICT))[0])];
  await onPostgres(fixed, async () => expect(await levelsOf(RULE, fixed, STRICT)).toEqual([]));
});
