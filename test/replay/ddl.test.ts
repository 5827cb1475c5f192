import { test } from 'vitest';
import { expectSameAsPostgres } from '../support/lint.js';
import { TABLES } from './support.js';

const FN = `returns bool language sql as 'select true'`;

test.each(
  Object.entries({
    'tables take their columns from LIKE, AS, INTO and OF': `
      create table a (x int, like notes, y int); create table b (k) as select n.*, 1 + 1, o.name::text from notes n, orgs o with no data;
      select count(*), max(id) into c from notes; create type pair as (l int, r int); create table d of pair;
      create table e as table orgs; create table f as values (1, 2); create table g as select * from notes join logs using (id, user_id);
      create table h as select (null::pair).*; create table if not exists a (other int);`,
    'children follow the columns of their parents': `
      create table kid (body text, own int) inherits (notes, logs); create table grandkid () inherits (kid);
      alter table notes add column extra int, drop column body cascade, drop column user_id; alter table notes rename org_id to org;
      alter table only logs drop column id; alter table logs add column late int; alter table kid no inherit logs; drop table logs;`,
    'partitions have their own RLS and go with their parent': `
      create table e (id int, k int) partition by list (k); alter table e enable row level security;
      create table e1 partition of e for values in (1) partition by hash (id); create table e11 partition of e1 for values with (modulus 1, remainder 0);
      create table e2 partition of e default; alter table e add column n int; alter table e detach partition e2; alter table e drop column n; drop table e1;`,
    'renames and moves carry policies and grants along': `
      create schema app; create policy p on notes using (true); revoke all on notes from anon; create function f() ${FN};
      alter table notes rename to memos; alter table memos set schema app; alter policy p on app.memos rename to q;
      alter function f rename to g; alter routine g() set schema app; alter view note_bodies rename to v; alter table v set schema app;
      alter schema app rename to core; create table notes (id int); alter table if exists nothing rename to x;`,
    'CASCADE takes what depends on a function, column, type or table': `
      create type mood as enum ('a'); create function f(uuid) ${FN}; create function f(int) ${FN}; create function m(mood) ${FN};
      alter table logs add mood mood, add twice int generated always as (id * 2) stored;
      create policy by_uuid on notes using (f(user_id)); create policy by_int on notes using (f(id));
      create policy by_body on notes using (body = ''); create policy by_org on logs using (exists (select from orgs));
      create view outer_view as select id from note_bodies; create function atomic() returns bigint return (select count(*) from orgs);
      drop function f(uuid) cascade; alter table notes drop body cascade; drop type mood cascade; drop table orgs cascade; alter table logs drop id cascade;`,
    'dropping a schema takes what other schemas built on it': `
      create schema app create table t (id int) create view v as select * from t; create function app.f() ${FN};
      create policy p on notes using (app.f()); create view w as select * from app.v; drop schema app cascade;`,
    'OR REPLACE resets settings and options but keeps grants': `
      create function f() ${FN} security definer set search_path = ''; revoke all on function f from public, anon; create or replace function f() ${FN};
      alter view note_bodies set (security_invoker); create or replace view note_bodies as select id, body, user_id from notes;
      create view v with (security_invoker = on) as select 1; create view w with (security_invoker = 1) as select 1; alter view w reset (security_invoker);`,
    'overloads are told apart by their input types under any spelling': `
      create function f(a integer, out b bool) language sql as 'select true'; create function f(varchar(3)) ${FN}; create function f(int[]) ${FN};
      create function f(timestamp with time zone, notes.id%type) ${FN}; create procedure p(a int, out b int) language sql as 'select 1';
      alter function f(int4) security definer; alter function f(character varying) set search_path from current;
      revoke all on function f(_int4) from public, anon; drop function f(timestamptz, int); alter procedure p(int, int) security definer;`,
    'default privileges apply to the role and schema that they name': `
      create role ddl_maker; grant all on schema public to ddl_maker; create schema app;
      alter default privileges in schema public revoke all on tables from anon; alter default privileges in schema public revoke execute on functions from public, anon;
      create table a (); create function f() ${FN}; alter default privileges revoke execute on functions from public; create function g() ${FN};
      alter default privileges for role ddl_maker grant select on tables to anon; create table app.b (); set role ddl_maker; create table c (); reset role; create table d ();`,
    'grants reach members, PUBLIC and whole schemas': `
      create role ddl_reader; create role ddl_owner; grant ddl_reader to anon with inherit true;
      revoke all on all tables in schema public from anon, authenticated; grant select on orgs to ddl_reader; grant insert on logs to public;
      grant update (body) on notes to anon; grant delete on notes to anon with grant option; revoke grant option for delete on notes from anon;
      alter table "Tasks" owner to ddl_owner; reassign owned by ddl_owner to authenticated;
      create procedure p() language sql as ''; create function f() ${FN}; revoke all on all functions in schema public from public, anon;`,
    'DROP OWNED removes a role from policies and drops its tables': `
      create role ddl_gone; create policy a on notes to ddl_gone using (true); create policy b on notes to ddl_gone, anon using (true);
      alter table logs owner to ddl_gone; drop owned by ddl_gone; drop role ddl_gone;
      create role ddl_old; create policy c on notes as restrictive for update to ddl_old using (true); alter role ddl_old rename to ddl_new;`,
    'search_path decides where names land': `
      create schema app; set search_path = nothing, app, public; create table notes (id int); create policy p on notes using (true);
      create policy q on orgs using (true); select set_config('search_path', 'public', false); create table a ();
      begin; set local search_path = app; create table b (); commit; create table c (); set schema 'app'; create table d (); reset all; create table e ();`,
    'dropping an extension takes what uses its types': `
      create extension citext schema extensions; alter table logs add email citext; create function f(citext) ${FN};
      create policy p on logs using (email = 'a'); create extension hstore schema extensions; alter table orgs add tags hstore; drop extension citext cascade;`,
    'a policy keeps its function when either is replaced, moved or altered': `
      create schema app; create function f() ${FN}; create function g() ${FN};
      create policy a on notes using (f()); create policy b on notes using (f()) with check (g()); alter policy b on notes using (true);
      alter function f set schema app; create function f() ${FN}; create policy c on notes using (f()); drop function app.f cascade;`,
    'a new owner takes over the privileges of the old one': `
      create function f() ${FN}; revoke all on function f from public, anon; alter function f owner to anon;
      revoke all on logs from anon; alter table logs owner to anon; alter table logs owner to authenticated;`,
    'overloads are chosen by the types of variables and results': `
      create function f(text) ${FN}; create function f(uuid) ${FN}; create function f(text[]) ${FN}; create function f(bigint) ${FN};
      create policy a on notes using (f(auth.uid())); create policy b on notes using (f('x')); create policy c on notes using (f(array['x']));
      create policy d on notes using (f((select auth.uid()))); create policy e on notes using (f(id + 1)); create policy g on notes using (f(auth.jwt() ->> 'a'));
      create policy h on notes using (f('a' || id)); drop function f(uuid) cascade; drop function f(bigint) cascade;`,
    'rolled back work leaves nothing': `
      begin; drop table logs; alter table notes rename to x; rollback;
      begin; create table a (); savepoint s; create table b (); savepoint t; drop table a; rollback to s; create table c (); release s; commit;`,
    'temporary objects hide tables and then go': [
      `create temp table notes (id int); alter table notes enable row level security; create view over_temp as select * from notes;`,
      `create policy p on notes using (true);`,
    ],
  }),
)('%s', (_, sql) => expectSameAsPostgres([TABLES, sql].flat()));
