import { expect, test } from 'vitest';
import { findingsIn, manifest, using } from '../app/support.js';

const RULE = 'supabase-types-stale';
const members = (names) =>
  names.length > 0 ? names.map((name) => `"${name}": { Row: {} }`).join('\n') : '[_ in never]: never';
const schema = (tables, functions = [], views = []) =>
  `{ Tables: { ${members(tables)} }; Views: { ${members(views)} }; Functions: { ${members(functions)} } }`;
const types = (inside) => `export type Json = string;\nexport type Database = { ${inside} };`;
const NOTES = types(`public: ${schema(['notes'])}`);
const project = (sql, text = NOTES, rest = {}) => ({
  ...using(),
  'supabase/migrations/1_a.sql': `create table notes (id int); ${sql}`,
  'src/database.d.ts': text,
  ...rest,
});
const missingIn = async (files) => (await findingsIn(RULE, files)).flatMap(({ details }) => details.missing);
const fn = (signature, returns = 'int') =>
  `create function ${signature} returns ${returns} language plpgsql as 'begin end';`;

test('it names what is missing, and gives the command with every schema', async () => {
  const sql = `create table tags (); create view v as select 1; ${fn('f(a int)')} create schema ops; create table ops.runs ();`;
  const config = { 'supabase/config.toml': '[api]\nschemas = ["public", "graphql_public", "ops"]' };
  expect(await findingsIn(RULE, project(sql, NOTES, config))).toMatchObject([
    {
      severity: 'warning',
      message: 'The Database type lacks public.tags, public.v, public.f and the schema ops.',
      location: { file: 'src/database.d.ts', line: 2 },
      help: expect.stringContaining('supabase gen types typescript --local --schema public,ops'),
    },
  ]);
});

test.each([
  ['a trigger function', fn('f()', 'trigger')],
  ['a function with unnamed parameters', fn('f(int, int)')],
  ['a procedure', "create procedure p() language sql as '';"],
  [
    'a private schema',
    'create schema private; create table private.t (); grant usage on schema private to authenticated;',
  ],
  ['a dropped table', 'create table t (); drop table t;'],
  ['a table made elsewhere', 'alter table other enable row level security;'],
])('%s is not missed', async (_, sql) => {
  expect(await missingIn(project(sql))).toEqual([]);
});

test("a schema granted to clients is the app's, unless config.toml says that it is not served", async () => {
  const sql =
    'create schema ops; create table ops.t (); grant usage on schema ops to authenticated; grant select on ops.t to authenticated;';
  expect(await missingIn(project(sql))).toEqual(['ops']);
  expect(await missingIn(project(sql, NOTES, { 'supabase/config.toml': '[api]\nschemas = ["public"]' }))).toEqual([]);
});

test.each([
  ['current', types(`public: ${schema(['notes', 'tags'])}`)],
  ['open', 'export interface Database { public: { Tables: { [name: string]: any } } }'],
  ["another database's", types(`public: ${schema(['other'])}`)],
  ['local to one file', NOTES.replaceAll('export ', '')],
  ["Kysely's", 'export interface Database { notes: Tables }'],
])('a type that is %s is fine', async (_, text) => {
  expect(await missingIn(project('create table tags ();', text))).toEqual([]);
});

test('in a monorepo each type is held against its own database', async () => {
  const app = (name, sql) => ({
    [`apps/${name}/package.json`]: manifest(['next', '@supabase/ssr']),
    [`apps/${name}/types.ts`]: NOTES,
    ...(sql && { [`apps/${name}/supabase/migrations/1_a.sql`]: `create table notes (); ${sql}` }),
  });
  const findings = await findingsIn(RULE, {
    ...app('a', 'create table tags ();'),
    ...app('b', 'select 1'),
    ...app('c'),
  });
  expect(findings.map(({ location }) => location.file)).toEqual(['apps/a/types.ts']);
});
