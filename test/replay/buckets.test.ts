import { expect, test } from 'vitest';
import { onPostgres } from '../support/postgres.js';
import { replaySql } from './support.js';

const INSERT = 'insert into storage.buckets (id, name, public)';
const bucketsOf = ({ catalog }) => catalog.buckets.map((bucket) => ({ id: bucket.id, public: bucket.public }));

test.each(
  Object.entries({
    'plain inserts and defaults': `${INSERT} values ('a', 'a', true), ('b', 'b', default), ('c', 'c', 't'); insert into storage.buckets (id, name) values ('d', 'd')`,
    upserts: `${INSERT} values ('a', 'a', true), ('b', 'b', true); ${INSERT} values ('a', 'a', false) on conflict do nothing;
      ${INSERT} values ('b', 'b', false) on conflict (id) do update set public = excluded.public`,
    'updates and deletes': `${INSERT} select x, x, true from unnest(array['a', 'b', 'c']) x;
      update storage.buckets set public = not public where id in ('a'); delete from storage.buckets where name = 'b'`,
    'guarded inserts in a block': `do $$ begin for i in 1..2 loop
      update storage.buckets set public = false where id = 'a'; if not found then ${INSERT} values ('a', 'a', true); end if; end loop; end $$`,
    'a rolled back insert': `${INSERT} values ('a', 'a', false); begin; ${INSERT} values ('b', 'b', true); rollback`,
  }),
)('buckets follow %s', async (_, sql) => {
  const { rows } = await onPostgres(sql, (client) =>
    client.query('select id, public from storage.buckets order by id'),
  );
  expect(bucketsOf(await replaySql(sql))).toEqual(rows);
});

test('a bucket is not called public or private on a guess', async () => {
  const sql = `${INSERT} values ('a', 'a', false); update storage.buckets set public = true where random() > 0.5`;
  expect(bucketsOf(await replaySql(sql))).toEqual([{ id: 'a', public: undefined }]);
});
