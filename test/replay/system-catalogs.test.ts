import { test } from 'vitest';
import { expectSameAnswers, expectSameValues, TABLES } from './support.js';

const IN_PUBLIC = `'public'::regnamespace`;
const OURS = `(select oid from pg_class where relnamespace = ${IN_PUBLIC})`;
const ROUTINES = `
  create type mood as enum ('up', 'down'); create schema private;
  create function private.plain() returns int language sql as 'select 1';
  create function f(a uuid, b mood[] default null, out c varchar) language sql stable security definer set search_path = '' as 'select null';
  create function g(variadic n int[]) returns table (x timestamptz) language sql strict set search_path = public, pg_temp as 'select now()';
  create procedure p(inout n int) language sql as 'select 1';
  revoke all on function g from public, anon; grant execute on function g to authenticated with grant option;`;

test('relations and columns are listed alike', () =>
  expectSameAnswers(
    `${TABLES} create table events (at date, n numeric(8, 2) default 0, s varchar(9) default 'a') partition by range (at);
     create table events_rest partition of events default; comment on table notes is '@tenant'; comment on column notes.body is 'secret';`,
    [
      `select relname, relkind, relispartition, relhassubclass from pg_class where relnamespace = ${IN_PUBLIC} order by 1`,
      `select table_name, table_type from information_schema.tables where table_schema = 'public' order by 1`,
      `select relname from pg_stat_user_tables where schemaname = 'public' order by 1`,
      `select column_name, data_type, udt_name, is_nullable, column_default from information_schema.columns where table_name = 'notes' order by ordinal_position`,
      `select column_name, column_default, numeric_precision, numeric_scale, character_maximum_length from information_schema.columns where table_name = 'events' order by 1`,
      `select attname, format_type(atttypid, atttypmod), atttypid::regtype, attinhcount from pg_attribute where attrelid = 'events_rest'::regclass and attnum > 0 order by attnum`,
      `select relid, parentrelid, isleaf, level from pg_partition_tree('events')`,
      `select pg_get_serial_sequence('notes', 'id'), pg_get_serial_sequence('"Tasks"', 'id'), pg_get_serial_sequence('logs', 'id')`,
      `select obj_description('notes'::regclass, 'pg_class'), obj_description('logs'::regclass), col_description('notes'::regclass, 4)`,
    ],
  ));

test('routines are listed alike', () =>
  expectSameAnswers(ROUTINES, [
    `select oid::regprocedure, prokind, proconfig, prorettype::regtype, proargmodes, proargnames from pg_proc where pronamespace = ${IN_PUBLIC} order by proname`,
    `select proargtypes[0]::regtype, oidvectortypes(proargtypes), array_to_string(proargtypes::regtype[], ','), array_lower(proargtypes, 1) from pg_proc where proname = 'f'`,
    `select proargtypes = ''::oidvector, proacl is null, proacl from pg_proc where proname = 'plain'`,
    `select pg_get_function_identity_arguments(oid), pg_get_function_result(oid) from pg_proc where pronamespace = ${IN_PUBLIC} order by proname`,
    `select pg_get_functiondef(oid) from pg_proc where proname = 'g'`,
    `select grantee::regrole::text, is_grantable from pg_proc, aclexplode(proacl) where proname = 'g' order by 1`,
    `select grantee::regrole::text, privilege_type from pg_proc, aclexplode(acldefault('f', proowner)) where proname = 'g' order by 1`,
    `select r.routine_name, p.parameter_name, p.parameter_mode, p.udt_name from information_schema.routines r join information_schema.parameters p using (specific_name) where r.routine_schema = 'public' order by 1, p.ordinal_position`,
  ]));

test('keys, indexes and triggers are listed alike', () =>
  expectSameAnswers(
    `${TABLES} create index on notes (org_id, user_id); create unique index on notes (lower(body)) where user_id is not null;
     create function touch() returns trigger language plpgsql as 'begin return new; end';
     create trigger touch before insert or update of body on notes for each row execute function touch();`,
    [
      `select conname, contype, conkey, confkey, pg_get_constraintdef(oid) from pg_constraint where conrelid in ${OURS} order by 1`,
      `select indexrelid::regclass::text, indkey, indkey[0], (indkey::int2[])[0:0], 2 = any (indkey), indexprs is null from pg_index where indrelid = 'notes'::regclass order by 1`,
      `select indexdef from pg_indexes where tablename = 'notes' order by 1`,
      `select pg_get_indexdef('notes_org_id_user_id_idx'::regclass, 2, true)`,
      `select tgname, tgtype, tgfoid::regproc, pg_get_triggerdef(oid) from pg_trigger where tgrelid = 'notes'::regclass and not tgisinternal`,
    ],
  ));

test('privileges are listed alike', () =>
  expectSameAnswers(
    `${TABLES} revoke all on notes from anon, service_role; grant select on notes to public; grant update (body) on notes to anon;`,
    [
      `select grantee, privilege_type from information_schema.role_table_grants where table_name = 'notes' and privilege_type = 'SELECT' order by 1`,
      `select column_name, privilege_type from information_schema.column_privileges where table_name = 'notes' and grantee = 'anon'`,
      `select attname, attacl from pg_attribute where attrelid = 'notes'::regclass and attacl is not null`,
      `select has_table_privilege('anon', 'notes', 'insert, select'), has_column_privilege('anon', 'notes', 'body', 'update'), has_table_privilege('anon', 'notes', 'update')`,
    ],
  ));

test('names are looked up alike', () =>
  expectSameValues(
    `to_regclass('notes'), to_regclass('public."Tasks"'), to_regclass('Tasks'), to_regclass('nowhere.x'), to_regclass('auth.users')
     to_regprocedure('f(uuid, mood[])'), to_regprocedure('f()'), to_regproc('private.plain'), to_regnamespace('private')
     to_regtype('mood'), to_regtype('int[]'), to_regtype('nothing'), to_regrole('anon'), to_regrole('nobody')
     enum_range(null::mood), current_schema(), current_user`,
    TABLES + ROUTINES,
  ));

test('policy expressions are printed as Postgres prints them', () => {
  const expressions = [
    'true',
    'auth.uid() = owner and not done',
    '(select auth.uid()) = owner or owner is null',
    `auth.role() = 'authenticated'`,
    `(auth.jwt() -> 'app_metadata' ->> 'role') in ('a', 'b')`,
    `kind not in ('a', 'b') and kind in ('c') and kind like 'x%'`,
    `label = 'a' and label in ('b', 'c')`,
    `mood = 'up' and has('down', 'x')`,
    `owner = current_setting('app.user', true)::uuid`,
    `owner::text = (storage.foldername(kind))[1]`,
    `owner = nullif(current_setting('app.user'), '')::uuid and coalesce(kind, 'a') <> lower('B')`,
    'exists (select 1 from notes n where n.user_id = auth.uid() and n.id = t.id)',
    'owner in (select user_id from notes join orgs o on o.id = org_id)',
  ];
  return expectSameAnswers(
    `${TABLES} create type mood as enum ('up', 'down');
     create function has(m mood, t text) returns bool language sql as 'select true';
     create table t (id int, owner uuid, done bool, kind text, label varchar(9), mood mood);
     ${expressions.map((expression, index) => `create policy p${index} on t using (${expression});`).join('\n')}`,
    expressions.map((_, index) => `select qual from pg_policies where policyname = 'p${index}'`),
  );
});
