import { expect, test } from 'vitest';
import { findingsOf, fixOf, levelsOf } from '../support/lint.js';
import { onPostgres, runAs } from '../support/postgres.js';

const RULE = 'restrictive-only';
const ME = '00000000-0000-0000-0000-000000000001';
const OWN = 'using (user_id = (select auth.uid()))';
const MFA = `using ((select auth.jwt()) ->> 'aal' = 'aal2')`;

const history = (...policies) => `
  create table notes (id int, user_id uuid);
  insert into notes values (1, '${ME}'), (2, gen_random_uuid());
  alter table notes enable row level security;
  ${policies.map((policy, place) => `create policy p${place} on notes ${policy};`).join('\n')}`;
const read = (sql) =>
  onPostgres(sql, (client) => runAs(client, 'authenticated', 'select id from notes', { sub: ME, aal: 'aal2' }));

test.each([
  [[`as restrictive ${OWN}`]],
  [[`as restrictive ${OWN}`, 'to authenticated']],
  [[`as restrictive ${OWN}`, `as restrictive ${MFA}`]],
  [[`as restrictive ${OWN}`, `to authenticated ${OWN}`]],
  [[`as restrictive ${MFA}`, 'to service_role using (true)']],
  [[`as restrictive for select to authenticated ${OWN}`, 'for select to anon using (true)']],
  [[`as restrictive for select ${OWN}`, `for delete ${OWN}`]],
  [[`as restrictive for delete ${MFA}`, `for select ${OWN}`]],
])('it reports %j exactly if the owner reads nothing', async (policies) => {
  const sql = history(...policies);
  expect(await levelsOf(RULE, sql)).toEqual((await read(sql)).length === 0 ? ['warning notes'] : []);
});

test('a lock that is meant is not reported', async () => {
  expect(await levelsOf(RULE, history('as restrictive using (false)', `as restrictive ${MFA}`))).toEqual([]);
  expect(await levelsOf(RULE, history(`as restrictive using (auth.role() = 'service_role')`))).toEqual([]);
  expect(
    await levelsOf(RULE, [history(`as restrictive ${OWN}`), 'revoke all on notes from anon, authenticated']),
  ).toEqual([]);
});

test("the fix opens the caller's rows alone, and there is none for a gate", async () => {
  const sql = history(`as restrictive to authenticated ${OWN}`, `as restrictive ${MFA}`);
  const fixed = [sql, fixOf((await findingsOf(RULE, sql))[0])];
  expect(await read(fixed)).toEqual([{ id: 1 }]);
  expect(await levelsOf(RULE, fixed)).toEqual([]);
  expect((await findingsOf(RULE, history(`as restrictive ${MFA}`)))[0].help).not.toContain('\n');
});
