import { expect, test } from 'vitest';
import { AS_ANN, AS_ANON, AWAY, BOB, expectLeak, expectSound, rls, sqlHelper } from '../support/attacks.js';
import { levelsOf } from '../support/lint.js';

const RULE = 'tenant-unscoped';
const SCHEMA = `
  create table profiles (id uuid primary key, active boolean not null default true, is_admin boolean not null default false);
  create table members (org_id uuid not null, user_id uuid not null);
  create table deals (id int primary key, org_id uuid not null, deleted_at date);
  ${rls('profiles', 'members', 'deals')}
  create policy own on profiles for select using (id = auth.uid());
  create policy own on members for select using (user_id = auth.uid());
  create policy adds on deals for insert with check (org_id in (select org_id from members where user_id = auth.uid()));`;
const attack = {
  rows: `insert into profiles values ('${AS_ANN.sub}'); insert into deals values (1, '${AWAY}')`,
  as: { ...AS_ANN, email: 'ann@example.com', aud: 'authenticated', is_anonymous: false },
  statements: 'select from deals',
};
const reading = (condition, setup = '') =>
  `${SCHEMA} ${setup} create policy p on deals for select to authenticated using (${condition})`;

const OPEN = {
  true: ['true'],
  'a uid': ['auth.uid() is not null'],
  'a role': ["(select auth.role()) = 'authenticated'"],
  "the token's role": ["auth.jwt() ->> 'role' = 'authenticated'"],
  'not being anon': ["auth.role() <> 'anon'"],
  'an address': ['auth.email() is not null'],
  'not being a guest': ["(auth.jwt() ->> 'is_anonymous')::boolean is false"],
  'rows that are not deleted': ['auth.uid() is not null and deleted_at is null'],
  'a profile': ['exists (select from profiles where id = auth.uid() and active)'],
  'a helper': ['signed_in()', sqlHelper('signed_in()', 'boolean', 'select auth.uid() is not null')],
  'a helper that ignores its argument': [
    'is_member(org_id)',
    sqlHelper('is_member(org uuid)', 'boolean', 'select auth.uid() is not null'),
  ],
  'one branch': ['org_id in (select org_id from members where user_id = auth.uid()) or auth.uid() is not null'],
};

test.each(Object.entries(OPEN))('being signed in is enough with %s', (_, [condition, setup]) =>
  expectLeak(RULE, reading(condition, setup), attack),
);

const SCOPED = {
  'a membership': ['org_id in (select org_id from members where user_id = auth.uid())'],
  'a lookup that RLS narrows': ['org_id in (select org_id from members)'],
  'a claim': ["org_id = (auth.jwt() -> 'app_metadata' ->> 'org')::uuid"],
  'a global admin': ['exists (select from profiles where id = auth.uid() and is_admin)'],
  'an admin claim': ["auth.jwt() -> 'app_metadata' ->> 'role' = 'admin'"],
  'a claim that only some have': ["auth.jwt() ->> 'staff_role' is not null"],
  'an address of the firm': ["auth.email() like '%@firm.test'"],
  'a restrictive policy': [
    'auth.uid() is not null',
    'create policy fence on deals as restrictive using (org_id in (select org_id from members where user_id = auth.uid()));',
  ],
  'no grant': ['auth.uid() is not null', 'revoke select on deals from authenticated;'],
};

test.each(Object.entries(SCOPED))('it is not with %s', (_, [condition, setup]) =>
  expectSound(RULE, reading(condition, setup), attack),
);

const SIGNED_IN = "using (auth.role() = 'authenticated')";

test.each([
  ['profiles (id uuid primary key references auth.users)', 'p', `select ${SIGNED_IN}`, undefined],
  ['profiles (id uuid primary key references auth.users, org_id uuid)', 'p', 'select using (true)', undefined],
  ['posts (author_id uuid not null)', 'p', 'select using (true)', undefined],
  ['comments (user_id uuid not null)', 'p', `select ${SIGNED_IN}`, undefined],
  ['countries (code text, updated_by uuid references auth.users)', 'p', `select ${SIGNED_IN}`, undefined],
  ['contacts (company_id int)', 'p', `select ${SIGNED_IN}`, undefined],
  ['menu_items (tenant_id uuid not null)', '"Anyone can see the menu"', 'select using (true)', undefined],
  ['documents (org_id uuid, is_public boolean)', 'p', 'select using (is_public)', undefined],
  ['documents (user_id uuid, status text)', 'p', "select using (status = 'published')", undefined],
  ['documents (org_id uuid)', 'p', 'select to authenticated using (org_id is null)', undefined],
  ['ledgers (account_id uuid not null)', 'p', `select ${SIGNED_IN}`, 'warning'],
  ['events (tenant_id uuid not null)', 'p', `select ${SIGNED_IN}`, 'warning'],
  ['events (tenant_id uuid not null)', 'p', 'select using (true)', undefined],
  ['deals (org_id uuid not null, state text)', 'p', "select to authenticated using (state = 'open')", 'warning'],
  ['drafts (created_by uuid not null)', 'p', `select ${SIGNED_IN}`, 'warning'],
  ['units (created_by uuid)', 'p', `select ${SIGNED_IN}`, undefined],
  ['orders (customer_id uuid not null references auth.users)', 'p', `select ${SIGNED_IN}`, 'error'],
  ['orders (approved_by uuid not null references auth.users)', 'p', `select ${SIGNED_IN}`, undefined],
  ['widgets (user_id uuid not null)', 'p', `select ${SIGNED_IN}`, 'warning'],
  ['orgs (id uuid primary key)', 'p', 'select to authenticated using (true)', 'warning'],
  ['orders (user_id uuid not null)', '"Anyone can read orders"', 'select using (true)', 'warning'],
  ['orders (user_id uuid not null)', 'p', 'select using (true)', 'error'],
  ['widgets (user_id uuid not null)', '"Users read their own widgets"', `select ${SIGNED_IN}`, 'error'],
  ['posts (author_id uuid not null)', 'p', `delete ${SIGNED_IN}`, 'error'],
  ['invites (org_id uuid, used boolean)', '"Read an invite by its token"', 'select using (not used)', 'error'],
])('%s with policy %s for %s', async (table, name, policy, level) => {
  const [relation] = table.split(' ');
  const sql = `create table ${table}; ${rls(relation)} create policy ${name} on ${relation} for ${policy}`;
  expect(await levelsOf(RULE, sql)).toEqual(level ? [`${level} ${relation}`] : []);
});

test('the rows of a private parent are private', async () => {
  const sql = `create table orders (id int primary key, user_id uuid); create table order_items (order_id int not null references orders);
    ${rls('orders', 'order_items')} create policy own on orders using (user_id = auth.uid());
    create policy p on order_items for select ${SIGNED_IN}`;
  expect(await levelsOf(RULE, sql)).toEqual(['warning order_items']);
});

test("files are their uploader's", async () => {
  const bucket = "insert into storage.buckets (id, name) values ('scans', 'scans');";
  const files = {
    rows: `insert into storage.objects (id, bucket_id, owner_id) values ('${AWAY}', 'scans', '${BOB}')`,
    statements: 'delete from storage.objects',
  };
  const policy = (name, rest) => `${bucket} create policy ${name} on storage.objects ${rest}`;
  await expectLeak(RULE, policy('p', "for delete using (bucket_id = 'scans')"), { ...files, as: AS_ANON });
  await expectLeak(RULE, policy('"Delete own scans"', "for delete to authenticated using (bucket_id = 'scans')"), {
    ...files,
    as: AS_ANN,
  });
  await expectLeak(
    RULE,
    policy('p', "for select to authenticated using (bucket_id = 'scans')"),
    { ...files, as: AS_ANN, statements: 'select from storage.objects' },
    'warning',
  );
  await expectSound(
    RULE,
    policy('p', "using (bucket_id = 'scans' and (storage.foldername(name))[1] = auth.uid()::text)"),
    { ...files, as: AS_ANN },
  );
});

test('a branch for tokens with no tenant lets in whoever has just signed up', () =>
  expectLeak(
    RULE,
    reading("auth.jwt() ->> 'org_id' is null or org_id::text = auth.jwt() ->> 'org_id'"),
    attack,
    'warning',
  ));

test('what has a list of members is a tenant, by any name', async () => {
  const sql = `create table clinic_staff (clinic_id uuid, user_id uuid); create table visits (clinic_id uuid);
    ${rls('clinic_staff', 'visits')} create policy p on visits for select ${SIGNED_IN}`;
  expect(await levelsOf(RULE, sql)).toEqual(['warning visits']);
});

test('the open branch is found among more ways than are kept', async () => {
  const branches = Array.from({ length: 600 }, (_, id) => `(id = ${id} and org_id::text = auth.jwt() ->> 'org')`);
  expect(await levelsOf(RULE, reading([...branches, 'auth.uid() is not null'].join(' or ')))).toEqual(['error deals']);
});
