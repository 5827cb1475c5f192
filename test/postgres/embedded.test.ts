import { beforeAll, describe, expect, test, vi } from 'vitest';
import { failureDiagnostic } from '../../src/postgres/embedded/failures.js';
import { queryEmbedded } from '../../src/postgres/embedded/index.js';
import * as packages from '../../src/postgres/embedded/packages.js';
import { STUBS } from '../../src/postgres/embedded/stubs/index.js';
import { SourceFile } from '../../src/source/source-file.js';
import { folderWith } from '../support/cli.js';

const CATALOG = `select
  (select json_object_agg(relname, json_build_object('oid', c.oid::int8, 'owner', relowner::regrole, 'schema', nspname))
    from pg_class c join pg_namespace n on n.oid = relnamespace
    where relkind = 'r' and c.oid > 16383 and not exists (select from pg_depend where objid = c.oid and deptype = 'e')) as tables,
  (select json_object_agg(rolname, rolsuper) from pg_roles) as roles,
  (select json_agg(extname) from pg_extension) as extensions,
  (select json_agg(oid::int8) from pg_proc p where oid > 16383
    and not exists (select from pg_depend where objid = p.oid and deptype in ('e', 'i'))) as functions`;

async function apply(files, options = {}) {
  const answer = await queryEmbedded(
    {
      platform: 'supabase',
      files: Object.entries(files).map(([path, text]) => new SourceFile(path, text)),
      searchPath: undefined,
      placeholderStyle: 'psql',
      placeholders: new Map(),
      include: () => undefined,
      autoExposeNewTables: true,
      ...options,
    },
    CATALOG,
  );
  const said = (path) =>
    answer.diagnostics
      .filter(({ at }) => at.file.path === path)
      .map(({ code, message, at }) => `${at.file.position(at.start).line} ${code}: ${message}`);
  return { ...answer, ...answer.rows[0], said };
}

describe('a Supabase history', () => {
  const progress = [];
  let db;
  beforeAll(async () => {
    db = await apply(
      {
        failures: `begin;
          create table before_failure (id uuid default uuid_generate_v4() references auth.users);
          alter table missing add x int;
          savepoint mine;
          create table undone ();
          rollback to mine;
          create tabel nonsense;
          create table after_failure ();
          commit;
          select 'hunter2'::int;
          begin; create table rolled_back (); rollback;
          begin; create table left_open ();`,
        roles: `create schema elsewhere; grant all on schema elsewhere to reporter;
          set search_path = elsewhere; set role reporter;
          create table owned (); grant select on owned to reader, writer;
          create temp table scratch ();
          set session authorization reader; reset session authorization;
          create table public.after_reset ();
          set session authorization writer;`,
        fresh: 'create table fresh (); create temp table scratch ();',
        local: `create temp table staged on commit drop as select 1 as id;
          set local search_path = elsewhere;
          create table copied as table staged;
          create index concurrently on elsewhere.copied (id);
          vacuum;`,
        psql: `\\set name from_variable
create table :name (id int);
copy from_variable from stdin;
1
\\.
\\i other.sql
select format('create table %I ()', 'generated_' || n) from generate_series(1, 2) n \\gexec
\\i absent.sql`,
        extensions: `create extension citext with schema extensions version '1.4';
          create extension vector;
          create table documents (title citext, embedding vector(3));
          create index on documents using hnsw (embedding vector_cosine_ops) with (m = 8);
          do $$ begin create extension pg_net; exception when others then null; end $$;
          select net.http_post(url := 'stub', body := '{}');
          select cron.schedule('nightly', '0 0 * * *', 'create table ran ()');
          create extension homemade;
          do $$ begin execute format('create extension %I', 'put' || '_together'); end $$;
          create trigger hook after insert on documents execute function supabase_functions.http_request('stub');`,
      },
      {
        include: (name) => (name === 'other.sql' ? new SourceFile(name, 'create table included ();') : undefined),
        onProgress: (done, total) => progress.push(`${done}/${total}`),
      },
    );
  });

  test('a failing statement is reported at its line and costs nothing else, also in a transaction', () => {
    expect(db.said('failures')).toEqual([
      '3 statement-fails: Postgres refused this statement: relation "missing" does not exist (SQLSTATE 42P01).',
      '10 statement-fails: Postgres refused this statement: invalid input syntax for type integer: "***" (SQLSTATE 22P02).',
    ]);
    expect(Object.keys(db.tables)).toEqual(expect.arrayContaining(['before_failure', 'after_failure', 'left_open']));
    expect(db.tables).not.toHaveProperty('undone');
    expect(db.tables).not.toHaveProperty('rolled_back');
  });

  test('roles are created when named, and each file starts afresh', () => {
    expect([...db.said('roles'), ...db.said('fresh')]).toEqual([]);
    expect(db.roles).toMatchObject({ reporter: false, reader: false, writer: false, postgres: false });
    expect(db.tables.owned).toMatchObject({ schema: 'elsewhere', owner: 'reporter' });
    expect(db.tables.after_reset.owner).toBe('postgres');
    expect(db.tables.fresh).toMatchObject({ schema: 'public', owner: 'postgres' });
  });

  test("statements may count on their tool's transaction, or on having none", () => {
    expect(db.said('local')).toEqual([]);
    expect(db.tables.copied.schema).toBe('elsewhere');
  });

  test("psql's commands are followed", () => {
    expect(Object.keys(db.tables)).toEqual(expect.arrayContaining(['from_variable', 'included', 'generated_2']));
    expect(db.said('psql')).toEqual([expect.stringMatching(/^8 unevaluated-sql: .* not found/)]);
  });

  test('only an unknown extension is reported', () => {
    expect(db.extensions).toEqual(expect.arrayContaining(['citext', 'vector', 'pg_net', 'pg_cron']));
    expect(db.said('extensions')).toEqual([
      expect.stringMatching(/^8 assumed-input: .* homemade,/),
      expect.stringMatching(/^9 assumed-input: .* put_together,/),
    ]);
  });

  test("the platform's objects can be told from the project's", () => {
    expect(db.tables.users.oid).toBeLessThanOrEqual(db.lastPlatformOid);
    expect(db.tables.before_failure.oid).toBeGreaterThan(db.lastPlatformOid);
    expect(db.functions.filter((oid) => oid > db.lastPlatformOid)).toEqual([]);
  });

  test('progress counts files', () => {
    expect(progress).toEqual(['0/6', '1/6', '2/6', '3/6', '4/6', '5/6', '6/6']);
  });
});

test('on plain Postgres without pgvector, every stub installs and leaves only extension members', async () => {
  const found = packages.findPackages();
  const extensions = new Map([...found.extensions].filter(([name]) => name !== 'vector'));
  vi.spyOn(packages, 'findPackages').mockReturnValueOnce({ ...found, extensions });
  const db = await apply(
    {
      stubs: [...STUBS.keys()].map((name) => `create extension ${name};`).join('\n'),
      uses: `create table places (embedding vector(3), at geography(point, 4326), name text);
        insert into places values ('[1,2,3]', st_setsrid(st_makepoint(1, 2), 4326), 'x');
        create index on places using ivfflat (embedding vector_l2_ops) with (lists = 10);
        create index on places using gist (at);
        create index on places using pgroonga (name);
        create view near as select 1 - (embedding <=> '[1,1,1]') as score, st_x(at::geometry) from places
          where st_dwithin(at, st_point(1, 2)::geography, 5) and name &@~ 'x';
        select pgmq.create('jobs'); select pgmq.send('jobs', '{}'); select pgmq.drop_queue('jobs');`,
    },
    { platform: 'postgres', searchPath: ['app'] },
  );
  expect(db.diagnostics.map(({ message }) => message)).toEqual([]);
  expect(db.tables).toEqual({ places: expect.objectContaining({ schema: 'app' }) });
  expect(db.functions.filter((oid) => oid > db.lastPlatformOid)).toEqual([]);
  expect(db.roles).not.toHaveProperty('anon');
});

test('an endless statement and a crash are left out, and named', { timeout: 300_000 }, async () => {
  const db = await apply(
    {
      one: `create table first ();
        do $$ begin loop end loop; end $$;
        create function deep(n int) returns int language plpgsql as 'begin return deep(n + 1); end';
        select deep(1);
        create table last ();`,
    },
    { platform: 'postgres', statementTimeout: 5000 },
  );
  expect(db.said('one')).toEqual([
    '2 unevaluated-sql: This statement was left out: it did not end within 5 s.',
    expect.stringMatching(/^4 .*stack/),
  ]);
  expect(Object.keys(db.tables).sort()).toEqual(['first', 'last']);
});

test('without PGlite, the error says what to install', () => {
  expect(() => packages.findPackages([])).toThrow('npm install --save-dev @electric-sql/pglite');
});

test("a project's own PGlite of another version is named, or passed over for one that fits", () => {
  const folder = 'node_modules/@electric-sql/pglite';
  const project = folderWith({
    [`${folder}/package.json`]: '{ "version": "0.3.1", "main": "dist/index.cjs" }',
    [`${folder}/dist/index.cjs`]: '',
  });
  expect(() => packages.findPackages([`${project}/index.js`])).toThrow('needs PGlite 0.6, but 0.3.1 is installed');
  expect(packages.findPackages([`${project}/index.js`, import.meta.url]).pglite).not.toContain(project);
});

test.each([
  ['22P02', 'invalid input syntax for type uuid: "hunter"2"', 'select 1'],
  ['P0001', 'refused hunter2', "do $$ declare secret text := 'hunter2'; begin raise 'refused %', secret; end $$"],
  ['P0001', 'refused hunter2Xk29dLq01mZp', 'select check_keys()'],
  ['58P01', 'could not open file "/keys/hunter2": No such file', 'select 1'],
])('a message with SQLSTATE %s gives no value away', (code, message, sql) => {
  expect(failureDiagnostic({ code, message }, { sql, at: undefined }).message).not.toContain('hunter');
});
