import { expect, test } from 'vitest';
import { ANN, AS_ANN, AWAY, expectLeak, expectSound, plpgsqlHelper, rls, sqlHelper } from '../support/attacks.js';
import { levelsOf } from '../support/lint.js';

const RULE = 'policy-user-metadata';
const METADATA = { role: 'admin', org: AWAY, tags: ['admin'], vip: true };
const reading = (condition, setup = '') => `
  create table members (org_id uuid, user_id uuid); create table docs (org_id uuid); ${rls('members', 'docs')}
  create policy own on members using (user_id = auth.uid()); ${setup}
  create policy p on docs for select to authenticated using (${condition})`;
const attack = {
  rows: `insert into docs values ('${AWAY}'); insert into auth.users (id, raw_user_meta_data) values ('${ANN}', '${JSON.stringify(METADATA)}')`,
  as: { ...AS_ANN, user_metadata: METADATA, app_metadata: {} },
  statements: 'select from docs',
};

test.each([
  ["auth.jwt() -> 'user_metadata' ->> 'role' = 'admin'"],
  ["org_id = (select auth.jwt() #>> '{user_metadata,org}')::uuid"],
  ["auth.jwt() #>> array['user_metadata', 'role'] = 'admin'"],
  ["(auth.jwt() ->> 'user_metadata')::jsonb ->> 'role' in ('admin', 'owner')"],
  ["jsonb_extract_path_text(auth.jwt(), 'user_metadata', 'role') = 'admin'"],
  ["(auth.jwt())['user_metadata']['role'] = '\"admin\"'"],
  ["(auth.jwt() -> 'user_metadata' ->> 'vip')::boolean"],
  ["upper(auth.jwt() -> 'user_metadata' ->> 'role') = 'ADMIN'"],
  ["auth.jwt() -> 'user_metadata' -> 'tags' ? 'admin'"],
  ["jsonb_path_exists(auth.jwt(), '$.user_metadata.vip ? (@ == true)')"],
  [`auth.jwt() @> '{"user_metadata": {"role": "admin"}}'`],
  ["current_setting('request.jwt.claims', true)::json -> 'user_metadata' ->> 'role' = 'admin'"],
  ["coalesce(auth.jwt() -> 'app_metadata' ->> 'role', auth.jwt() -> 'user_metadata' ->> 'role') = 'admin'"],
  ["claim('role') = 'admin'", sqlHelper('claim(key text)', 'text', "select auth.jwt() -> 'user_metadata' ->> key")],
  [
    'is_admin()',
    sqlHelper(
      'is_admin()',
      'boolean',
      "select raw_user_meta_data ->> 'role' = 'admin' from auth.users where id = auth.uid()",
    ),
  ],
  [
    'is_admin()',
    plpgsqlHelper(
      'is_admin()',
      "declare data jsonb := auth.jwt() -> 'user_metadata'; begin return data ->> 'role' = 'admin'; end",
    ),
  ],
])('a user passes %s', (condition, setup) => expectLeak(RULE, reading(condition, setup), attack));

test.each([
  ["auth.jwt() -> 'app_metadata' ->> 'role' = 'admin'"],
  ["auth.jwt() -> 'app_metadata' ->> 'user_metadata' = 'admin'"],
  ["org_id::text = 'user_metadata'"],
  [
    "org_id = (auth.jwt() -> 'user_metadata' ->> 'org')::uuid and org_id in (select org_id from members where user_id = auth.uid())",
  ],
  [
    'org_id = open_org()',
    sqlHelper(
      'open_org()',
      'uuid',
      "select org_id from members where user_id = auth.uid() and org_id = (auth.jwt() -> 'user_metadata' ->> 'org')::uuid",
    ),
  ],
  [
    'is_admin()',
    sqlHelper(
      'is_admin()',
      'boolean',
      "select raw_app_meta_data ->> 'role' = 'admin' from auth.users where id = auth.uid()",
    ),
  ],
])('and not %s', (condition, setup) => expectSound(RULE, reading(condition, setup), attack));

test('a restrictive policy that trusts it is no fence', () =>
  expectLeak(
    RULE,
    reading(
      'true',
      "create policy fence on docs as restrictive using (auth.jwt() -> 'user_metadata' ->> 'role' = 'admin');",
    ),
    attack,
  ));

test('a policy that cannot work yet is a warning', async () => {
  const direct = reading("(select raw_user_meta_data ->> 'role' from auth.users where id = auth.uid()) = 'admin'");
  expect(await levelsOf(RULE, direct)).toEqual(['warning docs']);
  const off = `${reading("auth.jwt() -> 'user_metadata' ->> 'role' = 'admin'")}; alter table docs disable row level security`;
  expect(await levelsOf(RULE, off)).toEqual(['warning docs']);
});

test('a helper that reads it in a loop is a warning', () => {
  const helper = plpgsqlHelper(
    'is_tagged(wanted text)',
    `declare tag text; begin
      for tag in select jsonb_array_elements_text(auth.jwt() -> 'user_metadata' -> 'tags') loop
        if tag = wanted then return true; end if;
      end loop; return false; end`,
  );
  return expectLeak(RULE, reading("is_tagged('admin')", helper), attack, 'warning');
});
