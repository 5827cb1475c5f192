import { expect, test } from 'vitest';
import { findingsOf, levelsOf } from '../support/lint.js';
import { onPostgres } from '../support/postgres.js';
import { audit, migration } from '../support/live.js';

const RULE = 'migration-incomplete';
const CONFIG = { house: { completeMigrations: true } };
const CREATE = 'create table public.t (id int);';
const ENABLE = 'alter table only public.t enable row level security;';
const POLICY = 'create policy "reads it" on public.t using (false);';
const WHOLE = CREATE + ENABLE + POLICY;

test.each([
  [[WHOLE], undefined],
  [[`CREATE /* . */ TABLE IF NOT EXISTS "public" . "t" (id int); ${ENABLE + POLICY}`], undefined],
  [[WHOLE, ENABLE], undefined],
  [[WHOLE, `drop policy "reads it" on t; ${POLICY}`], undefined],
  [
    [WHOLE, 'alter table t rename to u; alter table u enable row level security; drop policy "reads it" on u'],
    undefined,
  ],
  [
    [`${CREATE} do $$ begin execute format('alter table %I enable row level security', 't'); end $$; ${POLICY}`],
    undefined,
  ],
  [['create temporary table scratch (id int)'], undefined],
  [[`create table t (id int); ${ENABLE + POLICY}`], 'name its schema'],
  [[CREATE + POLICY, ENABLE], 'enable RLS on it'],
  [[CREATE + ENABLE, POLICY], 'give it a policy'],
  [[`${CREATE + ENABLE} -- ${POLICY}`, POLICY, `drop policy "reads it" on t; ${POLICY}`], 'give it a policy'],
  [['create table t as select 1 as id', ENABLE + POLICY], 'name its schema, enable RLS on it or give it a policy'],
])('%j', async (migrations, gaps) => {
  const messages = (await findingsOf(RULE, migrations, CONFIG)).map(({ message }) => message);
  expect(messages).toEqual(gaps ? [`The migration that creates public.t does not ${gaps}.`] : []);
});

test('the strict preset turns it on too', async () => {
  expect(await levelsOf(RULE, CREATE + ENABLE)).toEqual([]);
  expect(await levelsOf(RULE, CREATE + ENABLE, { preset: 'strict' })).toEqual(['warning t']);
});

test('a live catalog has no migrations to judge', async () => {
  const files = { ...migration(CREATE + ENABLE), 'safegres-lint.config.json': JSON.stringify(CONFIG) };
  const { findings } = await onPostgres(CREATE + ENABLE, (client) => audit(client, files));
  expect(findings.map(({ rule }) => rule)).toEqual(['rls-no-policy']);
});
