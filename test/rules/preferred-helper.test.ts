import { expect, test } from 'vitest';
import { findingsOf, fixOf, levelsOf } from '../support/lint.js';
import { onPostgres, runAs } from '../support/postgres.js';

const RULE = 'preferred-helper';
const CONFIG = { house: { preferredHelpers: { old_ids: 'public.new_ids', old_test: 'new_test' } } };

const history = (condition) => `
  create table t (id int); insert into t values (1), (2);
  alter table t enable row level security;
  create function old_ids() returns setof int language sql as 'select 1';
  create function new_ids() returns setof int language sql as 'select 2';
  create function old_test(n int) returns boolean language sql as 'select n = 1';
  create function new_test(n int) returns boolean language sql as 'select n = 2';
  create policy p on t using (${condition});`;

test.each(['id in (select old_ids())', 'id in (select * from public.old_ids())', 'old_test(id)'])(
  'the fix for %s calls the preferred helper',
  async (condition) => {
    const fixed = [history(condition), fixOf((await findingsOf(RULE, history(condition), CONFIG))[0])];
    expect(await onPostgres(fixed, (client) => runAs(client, 'anon', 'select id from t'))).toEqual([{ id: 2 }]);
    expect(await levelsOf(RULE, fixed, CONFIG)).toEqual([]);
  },
);

test.each([
  'revoke all on function new_ids from public, anon',
  `create or replace function new_ids() returns setof int language sql as 'select id from t'`,
  `drop function new_ids; create function new_ids() returns int[] language sql as 'select array[2]'`,
])('after "%s" the swap would break the policy, so there is no SQL', async (change) => {
  const [{ help }] = await findingsOf(RULE, [history('id in (select old_ids())'), change], CONFIG);
  expect(help).toBe('Call public.new_ids() instead.');
});
