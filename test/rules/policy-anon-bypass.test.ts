import { expect, test } from 'vitest';
import { AS_ANON, BOB, expectLeak, expectSound, plpgsqlHelper, rls, sqlHelper } from '../support/attacks.js';
import { levelsOf, lintSql } from '../support/lint.js';
import { onPostgres } from '../support/postgres.js';

const RULE = 'policy-anon-bypass';
const NOTES = `create table notes (id int primary key, user_id uuid not null, is_public boolean default false);
  create table banned (user_id uuid); ${rls('notes', 'banned')}`;
const attack = { rows: `insert into notes values (1, '${BOB}')`, as: AS_ANON, statements: 'delete from notes' };
const guarded = (condition, setup = '') => `${NOTES} ${setup} create policy p on notes using (${condition})`;

const BYPASSES = {
  'IS NULL': ['auth.uid() is null or user_id = auth.uid()'],
  'the subject claim': ["auth.jwt() ->> 'sub' is null or user_id = auth.uid()"],
  "the visitors' token": ['auth.jwt() is not null'],
  "the visitors' role": ["user_id = auth.uid() or auth.role() = 'anon'"],
  COALESCE: ['user_id = coalesce(auth.uid(), user_id)'],
  'COALESCE to true': ['coalesce(user_id = auth.uid(), true)'],
  'IS NOT FALSE': ['(user_id = auth.uid()) is not false'],
  'IS NOT TRUE': ['(user_id <> auth.uid()) is not true'],
  CASE: ['case when user_id <> auth.uid() then false else true end'],
  'CASE on null': ['case when auth.uid() is null then true else user_id = auth.uid() end'],
  'a claim that is not a bad value': ["coalesce(auth.jwt() ->> 'suspended', 'no') = 'no'"],
  'IS DISTINCT FROM': ["auth.jwt() -> 'app_metadata' ->> 'kind' is distinct from 'guest'"],
  'a list of the banned': [
    'not is_banned()',
    sqlHelper('is_banned()', 'boolean', 'select exists (select from banned where user_id = auth.uid())'),
  ],
  'an early return in a helper': [
    'may(user_id)',
    plpgsqlHelper(
      'may(owner uuid)',
      'begin if auth.uid() is null then return true; end if; return owner = auth.uid(); end',
    ),
  ],
  'an IF that null skips': [
    'may(user_id)',
    plpgsqlHelper('may(owner uuid)', 'begin if owner <> auth.uid() then return false; end if; return true; end'),
  ],
};

test.each(Object.entries(BYPASSES))('anon passes %s', (_, [condition, setup]) =>
  expectLeak(RULE, guarded(condition, setup), attack),
);

const DENIALS = {
  'a comparison': ['user_id = auth.uid()'],
  'NOT of an inequality': ['not (user_id <> auth.uid())'],
  'IS NOT DISTINCT FROM a required column': ['user_id is not distinct from auth.uid()'],
  'COALESCE to false': ['coalesce(user_id = auth.uid(), false)'],
  'a null test with the server role': ["(auth.uid() is null and auth.role() = 'service_role') or user_id = auth.uid()"],
  'a token that is never null': ['auth.jwt() is null or user_id = auth.uid()'],
  'a role that is never null': ['auth.role() is null or user_id = auth.uid()'],
  'a session test beside a list of the banned': [
    'auth.uid() is not null and not exists (select from banned where user_id = auth.uid())',
  ],
  'a helper that refuses first': [
    'may(user_id)',
    plpgsqlHelper(
      'may(owner uuid)',
      'begin if auth.uid() is null or owner <> auth.uid() then return false; end if; return true; end',
    ),
  ],
  'a helper that raises': [
    'may(user_id)',
    plpgsqlHelper(
      'may(owner uuid)',
      "begin if owner is distinct from auth.uid() then raise 'no'; end if; return true; end",
    ),
  ],
  'a restrictive policy': [
    'auth.uid() is null or user_id = auth.uid()',
    'create policy fence on notes as restrictive using (auth.uid() is not null);',
  ],
  'a revoke': ['auth.uid() is null or user_id = auth.uid()', 'revoke all on notes from anon;'],
};

test.each(Object.entries(DENIALS))('anon fails %s', (_, [condition, setup]) =>
  expectSound(RULE, guarded(condition, setup), attack),
);

test.each([
  ['select using (user_id = auth.uid() or user_id is null)', []],
  ['select using (case when auth.uid() is null then is_public else user_id = auth.uid() end)', []],
  ['insert with check (user_id = auth.uid() or (auth.uid() is null and user_id is null))', []],
  ['update using (user_id is not distinct from auth.uid())', ['warning carts']],
])('rows that are meant for guests: %s', async (policy, levels) => {
  const sql = `create table carts (id int, user_id uuid, is_public boolean); ${rls('carts')} create policy p on carts for ${policy}`;
  expect(await levelsOf(RULE, sql)).toEqual(levels);
});

test('the more general rules keep quiet about the same policy', async () => {
  const { findings } = await lintSql(guarded('(select auth.uid()) is null or user_id = (select auth.uid())'));
  expect(findings.filter(({ severity }) => severity === 'error').map(({ rule }) => rule)).toEqual([RULE]);
});

test.each([
  ["current_setting('app.tenant', true) is null or tenant_id = current_setting('app.tenant', true)", true],
  ["tenant_id = coalesce(nullif(current_setting('app.tenant', true), ''), tenant_id)", true],
  ["tenant_id = current_setting('app.tenant', true)", false],
  ["current_setting('app.tenant') is null or tenant_id = current_setting('app.tenant')", false],
])('on plain Postgres, with no tenant set: %s', async (condition, isOpen) => {
  const role = `app_${Math.random().toString(36).slice(2)}`;
  const sql = `create role ${role}; create table t (tenant_id text not null); grant select on t to ${role}; ${rls('t')}
    create policy p on t to ${role} using (${condition}); insert into t values ('a')`;
  const read = await onPostgres(sql, async (client) => {
    await client.query(`set role ${role}`);
    return client.query('select from t').then(
      ({ rowCount }) => rowCount > 0,
      () => false,
    );
  });
  expect([read, await levelsOf(RULE, sql, { platform: 'postgres' })]).toEqual([isOpen, isOpen ? ['error t'] : []]);
});

test.each([
  ['shut visitors out of public rows', 'is_public or auth.uid() is null or user_id = auth.uid()'],
  ['leave it open to users who lack the claim', "auth.jwt() ->> 'org_id' is null or user_id = auth.uid()"],
])('the help is no TO where that would %s', async (_, condition) => {
  expect((await expectLeak(RULE, guarded(condition), attack)).help).not.toContain('to authenticated');
});
