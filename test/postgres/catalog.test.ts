// What rules read beyond the snapshot must survive the trip through a real catalog.
import { beforeAll, describe, expect, test } from 'vitest';
import { bodyOf } from '../../src/analysis/bodies.js';
import { haveSameMeaning } from '../../src/analysis/live/same-meaning.js';
import { readConfig, readDatabases } from '../../src/engine/input.js';
import { urlOf } from '../support/live.js';
import { onPostgres } from '../support/postgres.js';

const SQL = `
  create extension citext schema public;
  create extension hstore schema extensions;
  create extension file_fdw schema extensions;
  create server files foreign data wrapper file_fdw;
  create foreign table feed (line text) server files options (filename 'feed.csv');
  create table profiles (
    id uuid primary key default auth.uid() references auth.users on delete cascade,
    mail citext unique, role text not null default 'member' constraint plain check (role <> 'admin'),
    shout text generated always as (upper(role)) stored, kind regproc
  );
  alter table profiles add constraint late check (role <> '') not valid;
  create index by_role on profiles (role text_pattern_ops) where mail is not null;
  create function guard() returns trigger language plpgsql security definer set search_path = '' as $$
    begin if new.role <> old.role then raise exception 'no'; end if; return new; end $$;
  create function mine(who uuid) returns boolean stable return who = auth.uid();
  create trigger guard before update of role on profiles for each row when (new.role is distinct from old.role) execute function guard();
  create trigger off after insert or delete on profiles execute function guard();
  alter table profiles disable trigger off;
  create trigger welcome after insert on auth.users for each row execute function guard();
  create index by_owner on storage.objects (owner);
  create table early (kind int not null, at date not null, note text);
  create table log (kind int, at date, note text, primary key (kind, at)) partition by list (kind);
  create index on log (note);
  create table log_1 partition of log for values in (1) partition by range (at);
  create table log_1_all partition of log_1 default;
  create index own on log_1 (at);
  alter table log attach partition early for values in (2);
  create materialized view roles as select role from profiles;
  create view listed as select role from roles;
  create materialized view relisted as select role from listed;
  create view people as select id, email from auth.users;
  insert into storage.buckets (id, name, public) values ('open', 'open', true), ('shut', 'shut', false);`;

const QUEUES = `
  create extension pgmq;
  select pgmq.create('jobs');
  select pgmq.create('safe');
  alter table pgmq.q_safe enable row level security;
  create policy workers on pgmq.q_safe to authenticated using (true);
  grant select on pgmq.q_jobs to anon;
  create schema pgmq_public;
  create function pgmq_public.pop(queue_name text) returns setof pgmq.message_record language sql as 'select pgmq.pop($1)';`;

async function modelOf(text, backend) {
  const input = { cwd: '.', paths: [], sources: [{ path: '1.sql', text }], platform: 'supabase', backend };
  const [{ model, diagnostics }] = await readDatabases(input, await readConfig(input));
  expect(diagnostics.filter(({ code }) => code !== 'assumed-input')).toEqual([]);
  return model;
}

const names = (objects) => objects.map(({ name }) => name);
const relation = (catalog, name, schema = 'public') => catalog.schemas.get(schema).relations.get(name);
const BACKENDS = {
  server: () =>
    onPostgres(SQL, (client) => modelOf(SQL, { kind: 'server', url: urlOf(client), env: { HOME: '/none' } })),
  embedded: () => modelOf(SQL + QUEUES, { kind: 'embedded' }),
};

describe.each(Object.keys(BACKENDS))('%s', (backend) => {
  let model, real, written;
  beforeAll(async () => {
    model = await BACKENDS[backend]();
    [real, written] = [model.catalog, (await modelOf(SQL)).catalog];
  });
  const expectSame = (read) => {
    expect(read(written)).not.toEqual([]);
    expect(read(real)).toEqual(read(written));
  };
  const expectSameMeaning = (read) => {
    expect(read(real)).toBeDefined();
    expect(haveSameMeaning(read(real), read(written))).toBe(true);
  };
  const triggers = ({ triggers: all }) =>
    all.map((each) => [
      each.name,
      each.routine.name,
      each.timing,
      each.events,
      each.forEachRow,
      names(each.columns),
      each.enabled,
    ]);
  const constraints = ({ constraints: all }) =>
    all
      .map(({ name, form, columns, validated, references: to }) => [
        name,
        form,
        names(columns),
        validated,
        to?.table.name,
        names(to?.columns ?? []),
        to?.onDelete,
      ])
      .sort();

  test('triggers, also on tables of the platform', () => {
    expectSame((catalog) => triggers(relation(catalog, 'profiles')));
    expectSame((catalog) => triggers(relation(catalog, 'users', 'auth')));
    expect(relation(real, 'profiles').triggers[0].when).toMatchObject({
      left: { name: 'role' },
      right: { name: 'role' },
    });
  });

  test("constraints and indexes, also the platform's", () => {
    expectSame((catalog) => constraints(relation(catalog, 'profiles')));
    expectSame((catalog) => constraints(relation(catalog, 'objects', 'storage')));
    expectSame((catalog) => names(relation(catalog, 'objects', 'storage').indexes).sort());
    expectSameMeaning(
      (catalog) => relation(catalog, 'profiles').constraints.find(({ name }) => name === 'plain').check,
    );
    expectSameMeaning((catalog) => catalog.schemas.get('public').indexes.get('by_role').where);
  });

  test('the indexes of partitions, once each', () => {
    for (const name of ['log', 'log_1', 'log_1_all', 'early'])
      expectSame((catalog) => names(relation(catalog, name).indexes).sort());
  });

  test('columns and defaults', () => {
    expectSame((catalog) =>
      relation(catalog, 'profiles').columns.map(({ name, type, notNull, isGenerated }) => [
        name,
        type.name,
        notNull,
        isGenerated,
      ]),
    );
    for (const place of [0, 2])
      expectSameMeaning((catalog) => relation(catalog, 'profiles').columns[place].default.expr);
  });

  test('extensions, foreign tables, views and buckets', () => {
    expectSame(({ extensions }) =>
      ['citext', 'hstore'].map((name) => [extensions.get(name).schema.name, extensions.get(name).origin]),
    );
    expectSame((catalog) => [relation(catalog, 'feed').form]);
    for (const name of ['roles', 'listed', 'relisted', 'people'])
      expectSame((catalog) => {
        const { materialized, query } = relation(catalog, name);
        return [
          materialized,
          query.from.map((item) => [item.relation.name, item.relation.origin, item.relation.materialized]),
        ];
      });
    expectSame(({ buckets }) => buckets.map(({ id, public: isPublic }) => [id, isPublic]).sort());
  });

  test('function bodies', () => {
    const routine = (catalog, name) => catalog.schemas.get('public').routines.get(name)[0];
    expectSame((catalog) => [routine(catalog, 'guard').source.text]);
    expectSameMeaning((catalog) => bodyOf(routine(catalog, 'mine')).result);
  });

  if (backend !== 'embedded') return;

  test('queues', () => {
    const [jobs, safe] = ['q_jobs', 'q_safe'].map((name) => relation(real, name, 'pgmq'));
    expect([jobs.rls, jobs.acl.grants.map(({ grantee }) => grantee.name)]).toEqual([
      false,
      expect.arrayContaining(['anon']),
    ]);
    expect([safe.rls, names(safe.policies)]).toEqual([true, ['workers']]);
    expect([...real.schemas.get('pgmq_public').routines.keys()]).toEqual(['pop']);
  });

  test('a stub of an extension with its own schema is not left in public', () => {
    expect(['pgmq', 'pg_graphql', 'supabase_vault'].map((name) => real.extensions.get(name).schema.name)).toEqual([
      'pgmq',
      'graphql',
      'vault',
    ]);
  });

  test("the Vault's secrets are stored data, not a view of nothing", () => {
    expect(relation(real, 'decrypted_secrets', 'vault').kind).toBe('table');
  });

  test('it has no statistics', () => {
    expect(model.statistics.unusedIndexes).toEqual([]);
  });
});
