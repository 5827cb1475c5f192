// The SQL in a help text is printed from the model, and must mean what the policy's author wrote.
import { expect, test } from 'vitest';
import { findingsOf, fixOf } from '../support/lint.js';
import { onPostgres, runAs } from '../support/postgres.js';

const ME = '00000000-0000-0000-0000-000000000001';

const history = (condition) => `
  create type kind as enum ('a', 'b,"c', 'null');
  create table "Items" (id int, owner uuid, kind kind, name text, tags text[], doc jsonb, made timestamptz, "order" numeric);
  create table links (id int, "User" uuid);
  insert into "Items" values
    (1, '${ME}', 'a', 'A_b', '{x}', '{"k": {"n": 1}}', '2020-01-01 00:00Z', 1.10),
    (2, '${ME}', 'b,"c', 'a\\  B', '{y,z}', '{"k": 2}', '2021-06-01 23:30Z', -2),
    (3, '${ME}', 'null', null, null, null, null, null);
  insert into links values (1, '${ME}'), (1, '${ME}'), (3, null);
  alter table "Items" enable row level security;
  create policy "Own ""items""" on "Items" using (owner = auth.uid() and (${condition}));`;

const rowsOf = (sql) =>
  onPostgres(sql, (client) => runAs(client, 'authenticated', 'select id from "Items" order by id', { sub: ME }));

test.each([
  `kind in ('b,"c', 'null')`,
  `kind not in ('a')`,
  `id in (1, '2')`,
  `owner in ('${ME}') and id = 1`,
  `name like 'A!_%' escape '!'`,
  `name similar to '(a|c)%'`,
  `name = E'a\\\\  B'`,
  `name is not distinct from null`,
  `substring(name from 1 for 1) = 'A' or position('z' in name) > 0`,
  `trim(leading 'A' from name) = '_b'`,
  `tags[1] = 'y' and tags && array['z']`,
  `'x' = any (tags)`,
  `doc #>> '{k,n}' = '1'`,
  `"order"::text = 1.10::text`,
  `"order" between -3 and -1`,
  `"order" = -2::numeric`,
  `id * 1e0 / 2 = 0.5`,
  `extract(year from made at time zone 'Asia/Tokyo') = 2021`,
  `made > '2021-06-02'::timestamptz - interval '1' day`,
  `made > '2021-06-02'::timestamptz - interval '1 day'`,
  `made < current_timestamp(0) and id < 2`,
  `(id, owner) in (select id, "User" from links)`,
  `(id > 1) is not false and not (id = 3)`,
  `case id when 1 then true else false end`,
  `id = (select count(*) from links l join links m using (id) where m."User" is null)`,
  `id = (with mine as (select distinct id from links where "User" = auth.uid()) select count(*) from mine)`,
  `exists (select * from links where links.id = "Items".id)`,
  `id in (select id from links order by id desc limit 1)`,
  `id in (select id from links union select 1 except select 3)`,
  `exists (select from unnest(tags) tag where tag = 'z')`,
  `exists (select from jsonb_each(doc) where value = '2')`,
  `exists (select from jsonb_to_record(doc) as r(k jsonb) where r.k = '2')`,
  `id in (select 1 from links l left join links m on false where m.id is null)`,
  `name < 'a' collate "C"`,
  `"order"::text = (-2)::text`,
  `id in (select id from only links)`,
  `id in (select id from links for update)`,
  `2 = (select count(*) from (select id from links order by id fetch first row with ties) first) and id = 1`,
  `id = (array[[1, 2], [3, 4]])[1][2]`,
  `id::bit(2) = b'10'`,
])('a policy with %s is printed to the same effect, or not at all', async (condition) => {
  const sql = history(condition);
  const [finding] = await findingsOf('policy-per-row-call', sql);
  const before = await rowsOf(sql);
  expect([1, 2]).toContain(before.length);
  if (/collate|jsonb_to_record|'1' day|only|for update|ties|\]\[|b'10'/.test(condition))
    expect(finding.help).not.toContain('\n');
  else expect(await rowsOf([sql, fixOf(finding)])).toEqual(before);
});
