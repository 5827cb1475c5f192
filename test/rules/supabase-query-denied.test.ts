import { expect, test } from 'vitest';
import { expectMarked, findingsIn, manifest, using } from '../app/support.js';
import { folderWith, jsonOf } from '../support/cli.js';
import { urlOf } from '../support/live.js';
import { onPostgres } from '../support/postgres.js';

const RULE = 'supabase-query-denied';
const SQL = `
  create table notes (id int primary key, user_id uuid);
  create table inbox (id int);
  create table locked (id int);
  create table service (id int);
  insert into notes values (1, null); insert into service values (1);
  alter table notes enable row level security;
  alter table inbox enable row level security;
  alter table service enable row level security;
  create policy r on notes for select to authenticated using (true);
  create policy w on notes for insert to authenticated with check (true);
  create policy w on inbox for insert to anon, authenticated with check (true);
  create policy s on service using (auth.role() = 'service_role');
  revoke all on locked from anon, authenticated;
  create function open() returns int language sql as 'select 1';
  create function shut() returns int language sql as 'select 1';
  revoke execute on function open from anon, authenticated;
  revoke execute on function shut from public, anon, authenticated;`;
const CLIENT = "import { createClient } from '@supabase/supabase-js';\nexport const supabase = createClient(url, key);";
const component = (body) =>
  `'use client';\nimport { supabase } from './db';\nexport async function save() {\n${body}\n}`;
const project = (body, sql = '', rest = {}) => ({
  ...using('next'),
  'supabase/migrations/1_a.sql': SQL + sql,
  'app/db.ts': CLIENT,
  'app/a.tsx': component(body),
  ...rest,
});
const check = (...args) => expectMarked(RULE, project(...args));

test.each([
  ["from('notes').select()", 'select * from notes', ''],
  ["from('notes').insert({}).select()", 'insert into notes values (2) returning *', ''],
  ["from('notes').update({}).eq('id', 1)", 'update notes set id = 1 where id = 1', 'error'],
  ["from('notes').delete().eq('id', 1)", 'delete from notes where id = 1', 'error'],
  ["from('notes').upsert({})", 'insert into notes values (1) on conflict (id) do update set id = 1', 'warning'],
  ["from('notes').upsert({}, { ignoreDuplicates: true })", 'insert into notes values (2) on conflict do nothing', ''],
  ["from('inbox').insert({})", 'insert into inbox values (1)', ''],
  ["from('inbox').insert({}).select()", 'insert into inbox values (1) returning *', 'error'],
  ["from('locked').insert({})", 'insert into locked values (1)', 'error'],
  ["from('service').select()", 'select * from service', 'error'],
  ["rpc('open')", 'select open()', ''],
  ["rpc('shut')", 'select shut()', 'error'],
])('%s is judged as Postgres runs it', async (call, statement, level) => {
  await check(`await supabase.${call}; ${level && `// <- ${level}`}`);
  const rows = await onPostgres(SQL, async (client) => {
    await client.query('set role authenticated');
    return client.query(statement).then(
      ({ rowCount }) => rowCount,
      () => 0,
    );
  });
  expect(rows).toBe(level ? 0 : 1);
});

test('a chain over several lines is reported at from(), and a constant may name the table', async () => {
  const [finding] = await check(
    "const TABLE = 'notes';\nawait (supabase as any)\n.from(TABLE) // <- error\n.delete()\n.eq('id', 1);",
  );
  expect(finding).toMatchObject({
    subject: { kind: 'table', name: 'notes' },
    message:
      'Browser code deletes from public.notes, but it has no DELETE policy for any API role. It deletes nothing, with no error.',
  });
});

test('it is quiet on storage, other schemas, unknown names and suppressed lines', () =>
  check(`supabase.storage.from('notes').update('a', file);
    supabase.schema('other').from('notes').delete();
    supabase.from(name).delete();
    supabase.rpc('made_in_the_dashboard');
    Array.from('notes').map(f);
    // safegres-lint-disable-next-line supabase-query-denied
    await supabase
      .from('notes').delete();`));

test.each([
  "createClient(url, key, { db: { schema: 'other' } })",
  'createClient(url, process.env.SUPABASE_SERVICE_ROLE_KEY)',
])('a client made by %s is not held to these policies', (made) =>
  check("supabase.from('notes').delete();", '', { 'app/db.ts': CLIENT.replace('createClient(url, key)', made) }),
);

test('of a shared module, only what the browser uses counts', () =>
  check('', '', {
    'app/b.tsx': "'use client';\nimport { edit } from './index';\nuse(edit);",
    'app/index.ts': "export * from './queries';",
    'app/queries.ts': `export const edit = (db) => db.from('notes').update({}); // <- error
      export const purge = (db) => db.from('notes').delete();`,
    'app/route.ts': "import { purge } from './queries';\npurge(admin);\nadmin.from('notes').delete();",
  }));

test.each([
  ['export const service = (db) => ({\nedit() { EDIT },\npurge: () => { PURGE } });'],
  ['export class service {\nedit() { this.#run(); }\n#run() { EDIT }\npurge() { PURGE } }'],
  [
    'export function service(db) {\nfunction edit() { EDIT }\nconst purge = () => { PURGE };\nreturn { edit, purge }; }',
  ],
])('of a service, only the methods that the browser names count: %#', (service) =>
  check('', '', {
    'app/b.tsx': "'use client';\nimport { service } from './service';\nservice(db).edit();",
    'app/service.ts': service
      .replace('EDIT', "db.from('notes').update({}); /* <- error */")
      .replace('PURGE', "db.from('notes').delete();"),
    'app/route.ts': "import { service } from './service';\nservice(admin).purge();",
  }),
);

test('minified output and comments say nothing', () =>
  check("// supabase.from('ghost').select();\nsupabase.from('notes').delete(); // <- error", '', {
    'app/built.js': `'use client';${"s.from('notes').delete();".repeat(100)}`,
  }));

test('absence proves nothing about a table made elsewhere, and less about the others then', () =>
  check(
    "supabase.from('other').delete();\nsupabase.from('notes').delete(); // <- warning",
    'alter table other enable row level security;',
  ));

test('a statement that could not be followed hides the finding on its table, and lowers the others', () =>
  check(
    "supabase.from('notes').delete();\nsupabase.from('inbox').delete(); // <- warning",
    `do $$ begin execute 'create policy p on notes for delete using (' || vendor.condition() || ')'; end $$;`,
  ));

test('a live catalog gives the same findings', () =>
  onPostgres(SQL, async (client) => {
    const cwd = folderWith(project("supabase.from('notes').delete();\nsupabase.rpc('shut');"));
    const findingsOf = (...args) =>
      jsonOf(args, cwd)
        .findings.filter(({ rule }) => rule === RULE)
        .map(({ severity, message, location }) => [severity, message, location]);
    expect(findingsOf()).toHaveLength(2);
    expect(findingsOf('--db-url', urlOf(client))).toEqual(findingsOf());
  }));

test('in a monorepo, code is held against the database that it depends on, or none', async () => {
  const app = (name, ...dependencies) => ({
    [`apps/${name}/package.json`]: manifest(['next', '@supabase/ssr', ...dependencies]),
    [`apps/${name}/a.tsx`]: component("supabase.from('notes').delete();"),
  });
  const database = (name, sql) => ({
    [`packages/${name}/package.json`]: manifest([], { name }),
    [`packages/${name}/supabase/migrations/1_a.sql`]: sql,
  });
  const filesOf = async (files) => (await findingsIn(RULE, files)).map(({ location }) => location.file);
  const apps = { ...app('a', 'shut'), ...app('b', 'open'), ...app('c') };
  expect(await filesOf({ ...apps, ...database('shut', SQL), ...database('open', 'create table notes ();') })).toEqual([
    'apps/a/a.tsx',
  ]);
  expect(await filesOf({ ...app('c'), ...database('shut', SQL) })).toEqual(['apps/c/a.tsx']);
  expect(await filesOf({ ...app('b'), ...app('c'), 'apps/b/supabase/migrations/1_a.sql': SQL })).toEqual([
    'apps/b/a.tsx',
  ]);
});
