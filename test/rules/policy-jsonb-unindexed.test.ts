import { expect, test } from 'vitest';
import { findingsOf, fixOf, levelsOf } from '../support/lint.js';
import { onPostgres, runAs } from '../support/postgres.js';

const RULE = 'policy-jsonb-unindexed';

const history = (condition, index) => `
  create table items (id int, org int, doc jsonb);
  alter table items enable row level security;
  create policy reads on items for select using (${condition});
  ${index ? `create index on items ${index};` : ''}`;

const usesIndex = (...migrations) =>
  onPostgres([...migrations], async (client) => {
    await client.query('set enable_seqscan = off');
    return JSON.stringify(await runAs(client, 'authenticated', 'explain select * from items')).includes('Index Cond');
  });

test.each([
  [`doc ->> 'k' = 'x'`, `((doc ->> 'k'))`],
  [`doc ->> 'k' = 'x'`, `((doc ->> 'other'))`],
  [`doc ->> 'k' = 'x'`, 'using gin (doc)'],
  [`doc ->> 'k' = 'x'`, `using hash ((doc ->> 'k'))`],
  [`doc ->> 'k' = 'x'`, `((doc ->> 'k'), id)`],
  [`doc ->> 'k' = 'x'`, `((doc ->> 'k')) where doc ->> 'k' is not null`],
  [`doc ->> 'k' = 'x'`, `((doc ->> 'k')) where id > 5`],
  [`(doc ->> 'k'::text)::text = 'x'`, `((doc ->> 'k'))`],
  [`doc ->> 'k' in ('x', 'y')`, `((doc ->> 'k'))`],
  [`lower(doc ->> 'k') = 'x'`, `((doc ->> 'k'))`],
  [`lower(doc ->> 'k') = 'x'`, `(lower(doc ->> 'k'))`],
  [`doc #>> '{a,b}' = 'x'`, `((doc -> 'a' ->> 'b'))`],
  [`(doc ->> 'k')::int = 1`, `((doc ->> 'k'))`],
  [`(doc ->> 'k')::integer = 1`, `(((doc ->> 'k')::int4))`],
  [`(doc ->> 'k')::boolean`, `(((doc ->> 'k')::boolean))`],
  [`doc @> '{"k": 1}'`, 'using gin (doc jsonb_path_ops)'],
  [`doc @> '{"k": 1}'`, '(doc)'],
  [`'{"k": 1}' <@ doc`, 'using gin (doc)'],
  [`doc <@ '{"k": 1}'`, 'using gin (doc)'],
  [`doc ? 'k'`, 'using gin (doc jsonb_path_ops)'],
  [`doc ?| array['k']`, 'using gin (doc)'],
  [`doc -> 'k' ? 'x'`, 'using gin (doc)'],
  [`doc -> 'k' ? 'x'`, `using gin ((doc -> 'k'))`],
  [`jsonb_exists(doc, 'k')`, 'using gin (doc)'],
  [`doc ->> 'k' > 'x'`, `using hash ((doc ->> 'k'))`],
  [`nullif(doc ->> 'k', '')::int = 1`, `((nullif(doc ->> 'k', '')::int))`],
  [`coalesce(doc ->> 'k', 'x') = 'x'`, `((doc ->> 'k'))`],
  [`doc #>> '{a, b}' = 'x'`, `((doc #>> '{a,b}'))`],
  [`(doc @> '{}') = true`, 'using gin (doc)'],
  [`doc ->> 'k' like 'x%'`, `((doc ->> 'k') text_pattern_ops)`],
  [`exists (select from jsonb_array_elements_text(doc -> 'k') e where e = 'x')`, 'using gin (doc)'],
  [`org = 1 and doc ->> 'k' = 'x'`, '(org)'],
  [`org = 1 or doc ->> 'k' = 'x'`, '(org)'],
])('it agrees with the planner on %s with an index %s', async (condition, index) => {
  const sql = history(condition, index);
  expect(await levelsOf(RULE, sql)).toEqual((await usesIndex(sql)) ? [] : ['warning items']);
});

test.each([
  `doc ->> 'k' = auth.uid()::text`,
  `(doc ->> 'k')::uuid = auth.uid()`,
  `doc @> '{"k": 1}'`,
  `doc -> 'k' ? 'x'`,
])('the index in the help serves %s', async (condition) => {
  const fixed = [history(condition), fixOf((await findingsOf(RULE, history(condition)))[0])];
  expect(await usesIndex(...fixed)).toBe(true);
  expect(await levelsOf(RULE, fixed)).toEqual([]);
});

test('where no index can serve the form, the help has no SQL', async () => {
  for (const condition of [
    `doc <@ '{}'`,
    `(doc ->> 'k')::date = current_date`,
    `(doc ->> 'k')::uuid[] @> array[auth.uid()]`,
  ]) {
    expect((await findingsOf(RULE, history(condition)))[0].help).toMatch(/^No index can serve this form[^\n]*$/);
  }
});

test('an index follows a renamed column, and goes with a dropped one', async () => {
  const indexed = history(`doc ->> 'k' = 'x'`, `((doc ->> 'k'), org)`);
  expect(await levelsOf(RULE, [indexed, 'alter table items rename doc to body'])).toEqual([]);
  expect(await levelsOf(RULE, [indexed, 'alter table items drop org'])).toEqual(['warning items']);
});

test('a policy that nothing is held to costs nothing', async () => {
  const sql = history(`doc ? 'k'`);
  expect(await levelsOf(RULE, [sql, 'alter policy reads on items to service_role'])).toEqual([]);
  expect(await levelsOf(RULE, [sql, 'alter table items disable row level security'])).toEqual([]);
});
