import { expect, test } from 'vitest';
import { findingsOf, fixOf, levelsOf } from '../support/lint.js';
import { onPostgres, runAs } from '../support/postgres.js';

const RULE = 'shared-row-writable';
const CONFIG = { house: { identity: { table: 'parties', ownerColumn: 'owner_id' } } };
const ME = '00000000-0000-0000-0000-000000000001';
const OWNED = 'owner_id = (select auth.uid())';
const VISIBLE = `owner_id is null or ${OWNED}`;

const history = (rest) => `
  create table parties (id int, owner_id uuid, author uuid);
  create table edges (source int);
  insert into parties values (1); insert into edges values (1);
  alter table parties enable row level security; alter table edges enable row level security;
  create policy reads on parties for select to authenticated using (${VISIBLE});
  create policy reads on edges for select to authenticated using (source in (select id from parties));
  create function visible() returns setof int language sql security definer as $$ select id from parties where ${VISIBLE} $$;
  ${rest}`;

const isBreached = (sql) =>
  onPostgres(sql, async (client) => {
    const attempts = ['parties', 'edges'].flatMap((table) => [
      ['anon', `select 1 from ${table}`, {}],
      ['authenticated', `delete from ${table} returning 1`, { sub: ME }],
      ['authenticated', `insert into ${table} values (1) returning 1`, { sub: ME }],
    ]);
    for (const attempt of [...attempts, ['authenticated', 'update parties set id = 2 returning 1', { sub: ME }]]) {
      const rows = await runAs(client, ...attempt);
      if (Array.isArray(rows) && rows.length > 0) return true;
    }
    return false;
  });

test.each([
  `create policy p on parties to authenticated using (${OWNED})`,
  `create policy p on parties to authenticated using (${VISIBLE})`,
  `create policy p on parties for insert to authenticated with check (${VISIBLE})`,
  `create policy p on parties for update to authenticated using (coalesce(owner_id, auth.uid()) = auth.uid())`,
  `create policy p on parties for delete using (owner_id is null and auth.uid() is not null)`,
  `create policy p on parties for delete using (owner_id is null and author = auth.uid())`,
  `create policy p on parties for delete using (owner_id is null and auth.jwt() ->> 'level' = 'staff')`,
  `create policy p on parties to authenticated using (${VISIBLE}); revoke insert, update, delete on parties from authenticated`,
  `create policy p on parties for delete using (${VISIBLE}); create policy q on parties as restrictive for delete using (owner_id is not null)`,
  'alter policy reads on parties to public',
  'alter policy reads on parties to public; revoke all on parties from anon',
  `alter policy reads on parties to public using (auth.role() = 'authenticated' and (${VISIBLE}))`,
  `alter policy reads on parties to public using (auth.uid() is not null and (${VISIBLE}))`,
  'alter policy reads on edges to public',
  'alter policy reads on edges to public using (source in (select visible()))',
  'create policy p on edges for delete to authenticated using (source in (select id from parties))',
  'create policy p on edges for insert to authenticated with check (source in (select visible()))',
  `create policy p on edges to authenticated using (source in (select id from parties where ${OWNED}))`,
])('it agrees with Postgres on: %s', async (rest) => {
  const levels = (await findingsOf(RULE, history(rest), CONFIG)).map(({ severity }) => severity);
  expect(levels).toEqual((await isBreached(history(rest))) ? ['error'] : []);
});

test('a further condition makes it a warning', async () => {
  const rest = `create table editors (user_id uuid);
    create policy p on parties for delete to authenticated using (owner_id is null and auth.uid() in (select user_id from editors))`;
  expect(await levelsOf(RULE, history(rest), CONFIG)).toEqual(['warning parties']);
});

test('the fix shuts anon out', async () => {
  const sql = history('alter policy reads on parties to public');
  const fixed = [sql, fixOf((await findingsOf(RULE, sql, CONFIG))[0])];
  expect(await isBreached(fixed)).toBe(false);
  expect(await levelsOf(RULE, fixed, CONFIG)).toEqual([]);
});
