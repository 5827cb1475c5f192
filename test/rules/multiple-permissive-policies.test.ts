import { expect, test } from 'vitest';
import { levelsOf } from '../support/lint.js';

const RULE = 'multiple-permissive-policies';
const STRICT = { preset: 'strict' };

test.each([
  ['for select', 'for select', ['warning t']],
  ['for all to authenticated', 'for delete', ['warning t']],
  ['to editors', 'to chiefs', ['warning t']],
  ['for select', 'for insert', []],
  ['to anon', 'to authenticated', []],
  ['to service_role', 'for select', []],
  ['for select', 'as restrictive for select', []],
])('one policy %s and one %s', async (first, second, levels) => {
  const sql = `create role editors; create role chiefs in role editors; create table t ();
    create policy a on t ${first}; create policy b on t ${second};`;
  expect(await levelsOf(RULE, sql, STRICT)).toEqual(levels);
});
