import { expect, test } from 'vitest';
import { findingsOf, fixOf, levelsOf } from '../support/lint.js';
import { onPostgres, runAs } from '../support/postgres.js';

const RULE = 'bucket-listable';
const OWNER = { sub: '00000000-0000-0000-0000-00000000000a' };
const STRANGER = { sub: '00000000-0000-0000-0000-00000000000b' };
const BUCKETS = `insert into storage.buckets (id, name, public) values ('open', 'open', true), ('shut', 'shut', false);
  insert into storage.objects (id, bucket_id, name, owner_id)
    select gen_random_uuid(), id, '${OWNER.sub}/a.png', '${OWNER.sub}' from storage.buckets;`;
const policy = (rest) => `${BUCKETS} create policy p on storage.objects ${rest};`;
const list = (client, role, claims?) => runAs(client, role, 'select bucket_id from storage.objects order by 1', claims);

test.each([
  "for select using (bucket_id = 'open')",
  'using (true)',
  "for select using (bucket_id like 'op%' and name is not null)",
  "for select using (bucket_id like 'sh%')",
  "for select to authenticated using (bucket_id in ('open', 'other'))",
  "for select using (bucket_id = 'open' and auth.role() = 'authenticated')",
  "for select using (bucket_id = 'open' or owner_id = auth.uid()::text)",
  "for select using (bucket_id = 'shut')",
  "for select to service_role using (bucket_id = 'open')",
  "for insert with check (bucket_id = 'open')",
  "for select using (bucket_id = 'open' and (storage.foldername(name))[1] = auth.uid()::text)",
  "for select using (bucket_id = 'open' and name like 'shared/%')",
  'using (true); create policy r on storage.objects as restrictive using (owner_id = auth.uid()::text)',
])('it is reported just if a stranger lists the public bucket on Postgres: %s', async (rest) => {
  const rows = await onPostgres(policy(rest), async (client) => [
    ...(await list(client, 'anon')),
    ...(await list(client, 'authenticated', STRANGER)),
  ]);
  const isListed = rows.some(({ bucket_id }) => bucket_id === 'open');
  expect(await levelsOf(RULE, policy(rest))).toEqual(isListed ? ['warning objects'] : []);
});

test('its help keeps the files to their owner, and leaves other buckets as they were', async () => {
  const sql = policy('for select using (true)');
  const fixed = [sql, fixOf((await findingsOf(RULE, sql))[0])];
  expect(await levelsOf(RULE, fixed)).toEqual([]);
  await onPostgres(fixed, async (client) => {
    expect(await list(client, 'authenticated', STRANGER)).toEqual([{ bucket_id: 'shut' }]);
    expect(await list(client, 'authenticated', OWNER)).toHaveLength(2);
  });
});
