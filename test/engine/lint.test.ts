import { expect, test } from 'vitest';
import { defineRule, lint } from '../../src/index.js';
import { levelsOf, lintSql } from '../support/lint.js';

const OPEN = 'create table notes (id int);';
const fingerprintsOf = async (migrations) => (await lintSql(migrations)).findings.map(({ fingerprint }) => fingerprint);

test('a fingerprint depends on the rule and the subject alone, and stays the same between releases', async () => {
  expect(await fingerprintsOf(OPEN)).toEqual(['a94ad66b66bf4120e4c38d7607ee14b8']);
  expect(
    await fingerprintsOf(['select 1', `\n\ncreate table notes (other text); revoke delete on notes from anon`]),
  ).toEqual(await fingerprintsOf(OPEN));
});

test('findings come worst first', async () => {
  const { findings } = await lintSql(
    `create function f() returns int return 1; create schema s; create table s.t (); alter table s.t enable row level security; ${OPEN}`,
  );
  expect(findings.map(({ severity }) => severity)).toEqual(['error', 'warning', 'info']);
});

test('an uncertain finding is never an error, whatever the config says', async () => {
  const sql = `${OPEN} do $$ begin if exists (select from auth.users) then alter table notes enable row level security; end if; end $$;`;
  const { findings, diagnostics } = await lintSql(sql, { rules: { 'rls-disabled': 'error' } });
  expect(findings).toMatchObject([{ severity: 'warning', message: expect.stringContaining('This is uncertain') }]);
  expect(diagnostics).toMatchObject([{ code: 'unevaluated-sql', location: findings[0].related[0].location }]);
  expect(await levelsOf('rls-disabled', [sql, 'alter table notes disable row level security'])).toEqual([
    'error notes',
  ]);
});

test('a name in the config that the history lacks is reported, and stops the run if it would hide findings', async () => {
  const { diagnostics } = await lintSql(OPEN, {
    exposedSchemas: ['public', 'planned'],
    tenancy: { globalRoleTables: ['note'] },
  });
  expect(diagnostics.map(({ message }) => message)).toEqual([
    expect.stringContaining('"planned"'),
    expect.stringContaining('Did you mean "notes"?'),
  ]);
  await expect(lintSql(OPEN, { apiRoles: ['anon', 'authenticted'] })).rejects.toThrow('Did you mean "authenticated"?');
  await expect(lintSql(OPEN, { exposedSchemas: ['planned'] })).rejects.toThrow('schema "planned"');
});

test.each([
  ['create table t (owner uuid default auth.uid());', 'supabase'],
  ['create table t (); grant select on t to "authenticated";', 'supabase'],
  ['create table t (); -- auth.uid()', 'postgres'],
  ['create role anon; create table t (); grant select on t to anon;', 'postgres'],
  [
    'create schema auth; create table auth.users (id int primary key); create table t (id int references auth.users);',
    'postgres',
  ],
])('the platform of %j is %s', async (text, platform) => {
  expect((await lint({ sources: [{ path: 'a.sql', text }] })).projects[0].platform).toBe(platform);
});

const noDrafts = defineRule({
  id: 'acme/no-drafts',
  level: 'warning',
  summary: 'No table is called a draft.',
  check: ({ tables }) =>
    tables
      .filter(({ name }) => name.startsWith('draft'))
      .map((subject) => ({ subject, message: `${subject.name} is a draft.` })),
});

test('a custom rule is placed, levelled and suppressed like any other', async () => {
  const text =
    'select 1;\ncreate table draft_a ();\n-- safegres-lint-disable-next-line acme/no-drafts\ncreate table draft_b ();';
  const report = await lint({
    sources: [{ path: 'a.sql', text }],
    config: { rules: { 'acme/no-drafts': 'error' } },
    customRules: [noDrafts],
  });
  expect(report.findings).toMatchObject([
    { rule: 'acme/no-drafts', severity: 'error', subject: { name: 'draft_a' }, location: { line: 2 } },
  ]);
  expect(report.summary.suppressed).toBe(1);
});

test.each([
  [{ path: 'db' }, 'Did you mean "paths"?'],
  [{ paths: 'db' }, 'paths must be a list'],
  [{ config: { rulez: {} } }, 'Did you mean "rules"?'],
  [{ customRules: [noDrafts, noDrafts] }, 'Two rules have the id'],
  [{ customRules: [{ ...noDrafts, level: 'fatal' }] }, 'must be "error"'],
  [{ customRules: [{ ...noDrafts, check: () => [{ subject: {}, message: '' }] }] }, 'not an entry of the snapshot'],
])('bad input rejects with an InputError: %#', async (options, message) => {
  await expect(lint({ sources: [{ path: 'a.sql', text: OPEN }], ...options })).rejects.toMatchObject({
    name: 'InputError',
    message: expect.stringContaining(message),
  });
});
