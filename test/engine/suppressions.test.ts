import { expect, test } from 'vitest';
import { lintSql } from '../support/lint.js';

async function outcome(migrations, config) {
  const { findings, diagnostics, summary } = await lintSql(migrations, config);
  return {
    left: findings.map(({ subject }) => subject.name),
    suppressed: summary.suppressed,
    diagnostics: diagnostics.map(({ code }) => code),
  };
}

const NEXT = '-- safegres-lint-disable-next-line';

test.each([
  `${NEXT} rls-disabled -- Public, by design.`,
  `${NEXT} rls_disabled_in_public`,
  `${NEXT} -- All rules.`,
  `${NEXT}\r\n\r\n-- Another comment.\r`,
  '/* safegres-lint-disable-next-line rls-disabled */',
])('%j covers the next statement and no other', async (comment) => {
  expect(await outcome(`create table a ();\n${comment}\ncreate table\n  b ();\ncreate table c ();`)).toEqual({
    left: ['a', 'c'],
    suppressed: 1,
    diagnostics: [],
  });
});

test('disable-file covers its own file', async () => {
  const migrations = [
    'create table a (); create table b ();\n-- safegres-lint-disable-file rls-disabled',
    'create table c ();',
  ];
  expect(await outcome(migrations)).toEqual({ left: ['c'], suppressed: 2, diagnostics: [] });
});

test('a comment on the statement that made a table covers a finding that points elsewhere', async () => {
  expect(
    await outcome([`${NEXT} rls-no-policy\ncreate table a ();`, 'alter table a enable row level security;']),
  ).toMatchObject({ left: [], suppressed: 1 });
});

test('comments work inside a DO block and on a syntax error, but not inside a string', async () => {
  expect(await outcome(`do $$ begin\n${NEXT}\ncreate table a ();\ncreate table b (); end $$;`)).toMatchObject({
    left: ['b'],
    suppressed: 1,
  });
  expect(await outcome(`select 1;\n${NEXT} syntax-error\nselect from from;`)).toMatchObject({
    left: [],
    suppressed: 1,
  });
  expect(await outcome(`select '\n-- safegres-lint-disable-file\n'; create table a ();`)).toEqual({
    left: ['a'],
    suppressed: 0,
    diagnostics: [],
  });
});

test('each named rule that suppresses nothing is reported, unless it is off', async () => {
  const sql = `${NEXT} rls-disabled, rls-no-policy\ncreate table a ();`;
  expect(await outcome(sql)).toEqual({ left: [], suppressed: 1, diagnostics: ['unused-suppression'] });
  expect((await outcome(sql, { rules: { 'rls-no-policy': 'off' } })).diagnostics).toEqual([]);
});

test.each([
  [`${NEXT} rls-disabld`, 'Did you mean "rls-disabled"?'],
  ['-- safegres-lint-disable-nextline', 'There are disable-next-line and'],
])('the misspelt %j suppresses nothing, and says so', async (comment, hint) => {
  const { findings, diagnostics } = await lintSql(`${comment}\ncreate table a ();`);
  expect(findings).toHaveLength(1);
  expect(diagnostics).toMatchObject([
    { code: 'invalid-suppression', message: expect.stringContaining(hint), location: { line: 1 } },
  ]);
});

test('accept matches by object and pattern, and reports a stale entry', async () => {
  const accept = ['public.a', 'ref_*', 'gone'].map((object) => ({ rule: 'rls-disabled', object, reason: 'Public.' }));
  const sql = 'create table a (); create table ab (); create table ref_x ();';
  expect(await outcome(sql, { accept })).toEqual({ left: ['ab'], suppressed: 2, diagnostics: ['unused-suppression'] });
});

test('accept can name one policy', async () => {
  const sql = `create table t (doc jsonb); alter table t enable row level security;
    create policy one on t using (doc ? 'a'); create policy two on t using (doc ? 'b');`;
  const { findings } = await lintSql(sql, {
    accept: [{ rule: 'policy-jsonb-unindexed', object: 't', policy: 'one', reason: 'Small.' }],
  });
  expect(findings.map(({ subject }) => subject.policy)).toEqual(['two']);
});
