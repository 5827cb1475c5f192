import { expect, test } from 'vitest';
import { fixOf } from '../support/lint.js';
import { audit, migration } from '../support/live.js';
import { onPostgres } from '../support/postgres.js';

const FILES = `
  create type state as enum ('open', 'shut');
  create table members (org int, user_id uuid, role varchar(20));
  create table docs (id int, org int, owner uuid, state state, title varchar(80), tags text[], meta jsonb, made timestamptz);
  alter table members enable row level security;
  alter table docs enable row level security, force row level security;
  revoke all on docs from anon;
  create function may(o int) returns boolean language sql security definer set search_path = '' as $$ select o = 1 $$;
  revoke all on function may from public, anon;
  create view titles with (security_invoker) as select title from docs;
  create policy own on docs for select to authenticated using (owner = auth.uid());
  create policy fence on docs as restrictive using (may(org));`;

const driftIn = (report) => report.findings.filter(({ rule }) => rule === 'schema-drift');
const driftAfter = (files, ...changes) =>
  onPostgres([files, ...changes], async (client) => driftIn(await audit(client, migration(files))));

test.each([
  ['alter table docs disable row level security', 'error rls-off', 6],
  ['alter table docs no force row level security', 'warning force-off', 4],
  ['alter view titles reset (security_invoker)', 'warning invoker-off', 10],
  ['alter table docs owner to authenticated', 'warning client-owns', 4],
  ['create policy debug on docs using (true)', 'warning extra-policy', 4],
  ['create policy debug on storage.objects using (true)', 'warning extra-policy', undefined],
  ['grant select on docs to anon', 'warning extra-grant', 4],
  ['grant update (title) on docs to public', 'warning extra-grant', 4],
  ['grant execute on function may to public', 'warning extra-grant', 8],
])('%s is reported, and the help undoes it', async (change, expected, line) => {
  const [finding, ...others] = await driftAfter(FILES, change);
  expect([`${finding.severity} ${finding.details.change}`, finding.location?.line, others]).toEqual([
    expected,
    line,
    [],
  ]);
  expect(await driftAfter(FILES, change, fixOf(finding))).toEqual([]);
});

test.each([
  ['alter policy own on docs using (owner = auth.uid() or true)', 'warning changed-policy', 'in its USING'],
  ['alter policy own on docs using (owner <> auth.uid())', 'warning changed-policy', 'using (owner <> auth.uid())'],
  ['alter policy own on docs to public', 'warning changed-policy', 'in its roles'],
  ['drop policy fence on docs', 'warning missing-policy', '"fence"'],
  ['drop policy own on docs', 'info missing-policy', '"own"'],
  ['alter function may reset search_path', 'warning changed-function', 'in its search_path'],
  [
    `create or replace function may(o int) returns boolean language sql security definer set search_path = '' as 'select true'`,
    'warning changed-function',
    'in its body',
  ],
  ['create table scratch ()', 'info extra-object', 'public.scratch'],
])('%s is reported', async (change, expected, words) => {
  expect(
    (await driftAfter(FILES, change)).map(({ severity, details, message }) => [
      `${severity} ${details.change}`,
      message,
    ]),
  ).toEqual([[expected, expect.stringContaining(words)]]);
});

test.each([
  [
    `insert into storage.buckets (id, name) values ('it''s', 'a')`,
    'update storage.buckets set public = true',
    'warning bucket-public',
  ],
  ['create schema api; create table api.t ()', 'grant usage on schema api to public', 'warning extra-usage'],
  ['create role drifter', 'alter role drifter bypassrls', 'warning role-bypasses-rls'],
])('after %s, %s is reported, and the help undoes it', (made, change, expected) => {
  const sql = `create table t ();\n${made};`;
  const files = { ...migration(sql), 'supabase/config.toml': '[api]\nschemas = ["public", "api"]' };
  return onPostgres([sql, change], async (client) => {
    const [finding, ...others] = driftIn(await audit(client, files));
    expect([`${finding.severity} ${finding.details.change}`, finding.location.line, others]).toEqual([expected, 2, []]);
    await client.query(fixOf(finding));
    expect(driftIn(await audit(client, files))).toEqual([]);
  });
});

test('changes that open nothing are no drift', async () => {
  const changes = [
    'revoke delete on docs from authenticated',
    'alter table docs add note text',
    'alter policy own on docs using (auth.uid() = docs.owner)',
    `create or replace function may(o int) returns boolean language sql security definer set search_path = '' as $$ SELECT o = 1 -- The same.\n $$`,
  ];
  expect(await driftAfter(FILES, ...changes)).toEqual([]);
});

test('the way Postgres reprints a policy is no drift', async () => {
  const conditions = [
    `state in ('open', 'shut') and title in ('a') and title not in ('b', 'c') and id in (1, org, 2)`,
    `id between 1 and 5 or id not between -3 and 4.50`,
    `title like 'a%' or title not ilike 'b%' or trim(title) != '' or title similar to 'c'`,
    `made > now() - interval '1 hour' and made < '2030-01-01' and extract(dow from made) = 1`,
    `tags && '{a, "b"}' and 'x' = any (tags) and meta @> '{"b":1,  "a":2}' and meta #>> '{a,b}' = 'x' and jsonb_extract_path_text(meta, 'a') = 'y'`,
    `(id, org) = (1, 2) and owner is not distinct from 'AAAAAAAA-0000-0000-0000-000000000000' and 't'`,
    `case state when 'open' then true end and coalesce(nullif(title, ''), 'x') = 'x'`,
    `exists (select * from members m join members n using (org) where m.org = docs.org and role2(n.role))`,
    `org in (with mine as (select * from members where user_id = (select auth.uid())) select org from mine order by 1 limit 1)`,
    `exists (select from unnest(tags) tag where tag = current_user) and (auth.jwt() ->> 'n')::int = id`,
  ];
  const policies = conditions.map(
    (condition, place) => `create policy p${place} on docs for update using (${condition});`,
  );
  expect(
    await driftAfter(
      `${FILES} create function role2(r text, n int default 1) returns boolean return r = 'a'; ${policies.join('\n')}`,
    ),
  ).toEqual([]);
});

test('what replay could not evaluate is not compared', async () => {
  const files = `${FILES} do $$ begin if now() > '2000-01-01' then create policy late on docs using (true); end if; end $$;`;
  expect(await driftAfter(files)).toEqual([]);
});
