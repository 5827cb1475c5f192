import { describe, expect, test } from 'vitest';
import { fill, gistOf, guarded, outcomesOf, OWN, probe, table } from '../probe/support.js';

const BY_HAND = 'alter table notes disable row level security;';
const UNREAD = `do $$ begin if random() < 2 then alter table notes enable row level security; end if; end $$;`;

describe('a table', () => {
  test.each([
    ['RLS is off', 'notes', table('notes'), '', 'error', 'leave row-level security off'],
    ['RLS was turned off by hand', 'notes', guarded('notes', OWN), BY_HAND, 'error', 'none of their policies'],
    [
      'a policy was added by hand',
      'posts',
      guarded('posts'),
      'create policy p on posts for select using (true);',
      'error',
      'none of their policies',
    ],
    [
      'the open policy is for signed-in users',
      'notes',
      `${guarded('notes')} create policy p on notes for select to authenticated using (true);`,
      BY_HAND,
      'error',
      'none of their policies',
    ],
    [
      'a revoke was undone',
      'posts',
      `${guarded('posts', 'p USING (true)')} revoke all on posts from anon;`,
      'grant select on posts to anon;',
      'error',
      'no privilege',
    ],
    ['a policy publishes it', 'posts', guarded('posts', 'p USING (true)'), '', 'info', 'publishes them'],
    [
      'a policy publishes marked rows',
      'notes',
      guarded('notes', 'p USING (is_public or user_id = auth.uid())', ', is_public bool default true'),
      '',
      'info',
      'publishes them',
    ],
    ['a policy opens private rows', 'invoices', guarded('invoices', 'p USING (true)'), '', 'error', 'their user_id'],
    [
      'its name says that this is meant',
      'invoices',
      guarded('invoices', '"Anyone can read" USING (true)'),
      '',
      'warning',
      'their user_id',
    ],
    [
      'a policy passes with no session',
      'things',
      guarded('things', 'p USING (auth.uid() is null or user_id = auth.uid())'),
      '',
      'error',
      'no session',
    ],
    [
      'a policy was meant for the server',
      'things',
      guarded('things', '"Service role can read" USING (true)'),
      '',
      'error',
      'named for the server',
    ],
    [
      'published rows hold a credential',
      'posts',
      guarded('posts', 'p USING (true)', ', api_key text'),
      '',
      'error',
      'with api_key',
    ],
    ['its RLS is uncertain', 'notes', table('notes') + UNREAD, BY_HAND, 'warning', 'uncertain'],
  ])('%s', async (_, name, sql, since, severity, cause) => {
    const { findings } = await probe(sql, since + fill(name));
    expect(findings).toMatchObject([
      { rule: 'probe-readable', severity, message: expect.stringContaining(cause), details: { rows: 1 } },
    ]);
    expect(findings[0].location).toMatchObject({ file: 'supabase/migrations/1_a.sql', line: 1 });
  });

  test('that the history only alters is no error', async () => {
    const files = { 'supabase/migrations/1_a.sql': 'alter table notes enable row level security;' };
    expect(gistOf(await probe(table('notes'), fill('notes'), { files }))).toEqual(['warning notes']);
  });

  test("is closed by the help's SQL", async () => {
    const { findings } = await probe(table('notes'), fill('notes'));
    const mended = await probe(table('notes') + findings[0].help.split('\n\n')[1], fill('notes'));
    expect([mended.findings, outcomesOf(mended)]).toEqual([[], { notes: 'not-shown' }]);
  });

  test('is found readable where only some columns are granted', async () => {
    const sql = `${table('notes')} revoke all on notes from anon; grant select (body) on notes to anon;`;
    expect((await probe(sql, fill('notes'))).findings).toMatchObject([
      { message: expect.stringContaining('some columns in 1 row'), details: { column: 'body' } },
    ]);
  });

  test('is found in a schema that only the server exposes', async () => {
    const sql = `create schema ops; ${table('ops.jobs')}`;
    const since = `grant usage on schema ops to anon; grant select on ops.jobs to anon; ${fill('ops.jobs')}`;
    expect(gistOf(await probe(sql, since, { schemas: ['public', 'ops'] }))).toEqual(['error jobs']);
  });
});

describe('a view', () => {
  const notes = guarded('notes', OWN);
  const invoker = 'create view v with (security_invoker) as';
  test.each([
    ['past RLS', `${notes} create view v as select * from notes;`, '', ['error v']],
    ['that reads as the caller', `${notes} ${invoker} select * from notes;`, '', []],
    [
      'that was changed by hand',
      `${notes} ${invoker} select * from notes;`,
      'alter view v reset (security_invoker);',
      ['error v'],
    ],
    ['that counts no rows', `${notes} ${invoker} select count(*) from notes;`, '', ['info v']],
    [
      'that counts no rows in a subquery',
      `${notes} ${invoker} select * from (select count(*) from notes) n;`,
      '',
      ['info v'],
    ],
    ['with a row of its own', `${notes} ${invoker} select id from notes union all select 0;`, '', ['info v']],
    [
      'that joins hidden rows to its own',
      `${notes} ${invoker} select body from (values (1)) n (id) left join notes using (id);`,
      '',
      ['info v'],
    ],
    [
      'of published rows',
      `${guarded('notes', 'p USING (is_public)', ', is_public bool default true')} ${invoker} select * from notes;`,
      '',
      ['info notes', 'info v'],
    ],
    ['that is materialized', `${notes} create materialized view v as select * from notes;`, '', ['error v']],
  ])('%s', async (_, sql, since, expected) => {
    const refresh = sql.includes('materialized') ? 'refresh materialized view v;' : '';
    expect(gistOf(await probe(sql, since + fill('notes') + refresh))).toEqual(expected);
  });
});

describe('a bucket', () => {
  const bucket = (isPublic) => `insert into storage.buckets (id, name, public) values ('docs', 'docs', ${isPublic});`;
  const policy = (name, more = '') =>
    `create policy "${name}" on storage.objects for select using (bucket_id = 'docs' ${more});`;
  const FILES = `insert into storage.objects (id, bucket_id, name)
    select gen_random_uuid(), 'docs', 'public/passport-' || n from generate_series(1, 3) n;`;

  test.each([
    ['private, opened by hand', bucket(false), policy('p'), ['error docs']],
    ['private, promised to owners', bucket(false) + policy('Users read their own files'), '', ['error docs']],
    ['private, open', bucket(false) + policy('p'), '', ['warning docs']],
    ['public, listable', bucket(true) + policy('p'), '', ['warning docs']],
    ['with a public folder', bucket(false) + policy('p', "and name like 'public/%'"), '', ['info docs']],
    ['closed', bucket(false) + policy('p', 'and owner = auth.uid()'), '', []],
    ['that only a policy names', policy('p'), bucket(false), ['warning docs']],
    [
      'that only the server names',
      guarded('notes'),
      `${bucket(false) + policy('p')} create policy p on storage.buckets for select using (true);`,
      ['error docs'],
    ],
  ])('%s', async (_, sql, since, expected) => {
    const { api, ...report } = await probe(sql, since + FILES);
    expect(gistOf(report)).toEqual(expected);
    expect(JSON.stringify(report)).not.toContain('passport');
    const listings = api.requests.filter(({ method }) => method === 'POST');
    expect(listings.map(({ sent }) => sent.length)).toEqual([expected.length]);
  });
});

test('comments, accept and levels apply, and other rules keep their suppressions', async () => {
  const sql = `-- safegres-lint-disable-next-line probe-readable\n${table('a')}${table('b')}
    -- safegres-lint-disable-next-line unused-index\n${table('c')}`;
  const config = {
    rules: { 'probe-readable': 'warning', 'rls-disabled': 'off' },
    accept: [{ rule: 'probe-readable', object: 'b', reason: 'public' }],
  };
  const report = await probe(sql, fill('a', 'b', 'c'), {
    files: { 'safegres-lint.config.json': JSON.stringify(config) },
  });
  expect([gistOf(report), report.summary.suppressed]).toEqual([['warning c'], 2]);
  expect(report.diagnostics.map(({ code }) => code)).toEqual(['probe-summary']);
});
