import { expect, test } from 'vitest';
import { findingsOf, levelsOf } from '../support/lint.js';

const RULE = 'policy-without-rls';
const POLICY = 'create policy own on notes using (owner = auth.uid());';
const UNGUARDED = `create table notes (owner uuid);\n${POLICY}`;

test('it is an error where clients reach the table, and a warning where none does', async () => {
  expect(await levelsOf(RULE, UNGUARDED)).toEqual(['error notes']);
  expect(await levelsOf(RULE, [UNGUARDED, 'revoke all on notes from anon, authenticated'])).toEqual(['warning notes']);
});

test('FORCE alone does not switch RLS on', async () => {
  expect(await levelsOf(RULE, [UNGUARDED, 'alter table notes force row level security'])).toEqual(['error notes']);
  expect(await levelsOf(RULE, [UNGUARDED, 'alter table notes enable row level security'])).toEqual([]);
});

test('it points at the statement that switched RLS off', async () => {
  const [{ location, related }] = await findingsOf(RULE, [UNGUARDED, 'alter table notes disable row level security']);
  expect([location.file, related[0].location.line]).toEqual(['2.sql', 2]);
});

test("a table made elsewhere, or the platform's, may well have RLS on", async () => {
  expect(await levelsOf(RULE, `${POLICY} create policy own on storage.objects using (owner = auth.uid());`)).toEqual(
    [],
  );
});
