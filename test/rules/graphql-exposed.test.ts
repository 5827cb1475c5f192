import { expect, test } from 'vitest';
import { findingsOf } from '../support/lint.js';

const RULE = 'graphql-exposed';
const STRICT = { preset: 'strict' };

test.each([
  ['', ['Anyone']],
  ['revoke all on t from anon', ['Any']],
  ['revoke all on t from anon, authenticated; grant select (id) on t to anon', ['Anyone']],
  ['revoke select on t from anon, authenticated', []],
  ['create view v as select 1 as one', ['Anyone', 'Anyone']],
  ['create schema hidden; alter table t set schema hidden', []],
  ['drop extension pg_graphql', []],
])('after "%s"', async (rest, who) => {
  const findings = await findingsOf(
    RULE,
    `create table t (id int); alter table t enable row level security; ${rest}`,
    STRICT,
  );
  expect(findings.map(({ message }) => message.match(/\w+/)[0])).toEqual(who);
});
