import { expect, test } from 'vitest';
import { AS_ANN, AS_ANON, BOB, expectLeak, expectSound, rls } from '../support/attacks.js';
import { levelsOf } from '../support/lint.js';

const RULE = 'sensitive-column-exposed';
const TABLE = 'create table hooks (user_id uuid, name text, active boolean default true, api_key text);';
const reading = (as) => ({
  rows: `insert into hooks (user_id) values ('${BOB}')`,
  as,
  statements: 'select api_key from hooks',
});
const guarded = (policy) => `${TABLE} ${rls('hooks')} create policy p on hooks for select ${policy};`;

test.each([
  ['RLS off', TABLE, AS_ANON],
  ['an open policy', guarded('using (true)'), AS_ANON],
  ['a policy for all who sign in', guarded('using (auth.uid() is not null)'), AS_ANN],
  ['a filter on the row', guarded('using (active)'), AS_ANON],
  [
    'a revoke of the column alone',
    `${guarded('using (true)')} revoke select (api_key) on hooks from anon, authenticated`,
    AS_ANON,
  ],
])('a key is read with %s', (_, sql, as) => expectLeak(RULE, sql, reading(as)));

test.each([
  ['a policy for its owner', guarded('using (user_id = auth.uid())')],
  ['no policy', `${TABLE} ${rls('hooks')}`],
  ['no grant', `${TABLE} revoke all on hooks from anon, authenticated`],
  [
    'column grants',
    `${guarded('using (true)')} revoke select on hooks from anon, authenticated; grant select (name) on hooks to anon, authenticated`,
  ],
])('and not with %s', (_, sql) => expectSound(RULE, sql, reading(AS_ANN)));

test.each([
  ['things', 'password_hash text', 'error'],
  ['things', '"refreshToken" text', 'error'],
  ['things', 'webhook_secret text', 'error'],
  ['profiles', 'ssn text', 'error'],
  ['shops', 'tax_id text', 'warning'],
  ['profiles', 'email text', 'warning'],
  ['shops', 'email text', undefined],
  ['things', 'max_tokens int', undefined],
  ['things', 'token_count int', undefined],
  ['things', 'is_secret boolean', undefined],
  ['things', 'password_changed_at timestamptz', undefined],
  ['things', 'public_api_key text', undefined],
  ['things', 'secretary text', undefined],
  ['things', 'session_id uuid', undefined],
])('a public table %s with %s', async (table, column, level) => {
  const sql = `create table ${table} (${column}); ${rls(table)} create policy p on ${table} for select using (true)`;
  expect(await levelsOf(RULE, sql)).toEqual(level ? [`${level} ${table}`] : []);
});

test.each([
  ['api_keys (key text)', ['error api_keys']],
  ['secrets (name text, value text)', ['error secrets']],
  ['settings (key text, value text)', []],
  ['design_tokens (name text, value text)', []],
  ['customers (email text)', ['warning customers']],
])('the table tells what %s holds', async (table, levels) => {
  expect(await levelsOf(RULE, `create table ${table}`)).toEqual(levels);
});
