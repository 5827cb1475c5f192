import { test } from 'vitest';
import { expectSameAsPostgres } from '../support/lint.js';
import { TABLES } from './support.js';

const MARK = `create function mark(name text) returns void language plpgsql as $$ begin execute format('create table %I ()', name); end $$;`;
const TYPES = `create type mood as enum ('up', 'down'); create domain label as text;`;
const caught = (statements) =>
  statements
    .map(
      (sql, index) =>
        `begin ${sql}; perform mark('ok_${index}'); exception when others then perform mark('e${index}_' || sqlstate); end;`,
    )
    .join('\n');

test.each(
  Object.entries({
    'IF, ELSIF and CASE choose by the catalog': `declare n int; begin
      select count(*) into n from pg_tables where schemaname = 'public';
      if to_regclass('nothing') is not null then perform mark('a'); elsif n = 4 then perform mark('b'); else perform mark('c'); end if;
      case n when 1, 4 then perform mark('d'); else null; end case; case when null then null; else perform mark('e'); end case;
      perform from pg_policies where tablename = 'notes'; if not found then return; end if; perform mark('f'); end`,
    'labels leave and continue outer loops': `<<top>> declare n int := 0; begin
      <<rows>> for i in 1..9 by 2 loop for j in 1..3 loop
        continue rows when j = 2; exit rows when i > 5; perform mark('t' || i || j); end loop; end loop;
      declare n int := 7; begin perform mark('inner' || n || top.n); end;
      loop n := n + 1; exit when n > 2; end loop; perform mark('n' || n); end`,
    'a loop variable hides nothing outside its loop': `begin
      for i in 1..1 loop null; end loop; perform mark('t' || i) from generate_series(5, 6) i; end`,
    'cursors are opened, fetched and looped over': `declare c cursor (s text) for select tablename from pg_tables where schemaname = s order by 1; d refcursor; t text; begin
      for r in c('public') loop execute format('alter table %I force row level security', r.tablename); end loop;
      open d for execute 'select unnest($1)' using array['x', 'y']; loop fetch d into t; exit when not found; perform mark(t); end loop; close d; end`,
    'a handler undoes its block and keeps the variables': `declare n int := 0; state text; begin
      begin perform mark('undone'); n := 1;
        begin create table notes (); exception when undefined_table then perform mark('wrong'); end;
      exception when duplicate_table then perform mark('n' || n); end;
      begin begin raise exception 'x' using errcode = 'P0777'; exception when others then raise; end;
      exception when sqlstate 'P0777' then perform mark('again'); end; end`,
    'a handler reads the message of a duplicate': `begin create table notes ();
      exception when others then if sqlerrm like '%already exists%' then perform mark('known'); else raise; end if; end`,
    'missing objects raise what Postgres raises': `declare t text; begin ${caught([
      'alter table nothing enable row level security',
      'create policy p on orgs using (user_id = auth.uid())',
      'create policy p on orgs using (orgs.user_id = auth.uid())',
      'create policy p on orgs using (exists (select from nothing))',
      'create policy p on orgs using (public.nothing())',
      'create policy p on orgs to flow_nobody using (true)',
      'grant select on orgs to flow_nobody',
      'create trigger t before insert on orgs execute function public.nothing()',
      'drop policy nothing on orgs',
      'alter function nothing() security definer',
      'create index on orgs (nothing)',
      'perform nothing from orgs',
      `perform 'nothing'::regclass`,
      'create view v as select nothing from orgs',
    ])} end`,
    'refused statements raise what Postgres raises': `declare t text; begin ${caught([
      'drop table orgs',
      'alter table notes add column body text',
      'alter table note_bodies enable row level security',
      'alter table notes alter column body type varchar',
      'create or replace view note_bodies as select id from notes',
      `create or replace function mark(name text) returns int language sql as 'select 1'`,
      'create policy p on notes for insert using (true)',
      'create role anon',
      `select tablename into strict t from pg_tables where schemaname = 'public'`,
      `select tablename into strict t from pg_tables where false`,
      'execute null',
      'perform 1 / 0',
    ])} end`,
    'row variables take fields, rows and types from tables': `declare n notes%rowtype; name notes.body%type := 'a'; r record; o orgs; begin
      n.body := 'b'; n.id := 2; select 'c' as x, 3 as y into r; r.x := r.x || r.y; select null, 'd' into o;
      perform mark(name || n.body || n.id || r.x || o.name); select 'e', 5 into name, n.id; perform mark(name || n.id);
      select 'f' into name where false; perform mark(coalesce(name, 'null')); end`,
    'loops run over several variables, rows and dynamic queries': `declare a text; b int; r record; list text[] := '{}'; begin
      for a, b in values ('x', 1), ('y', 2) loop list := array_append(list, a || b); end loop;
      foreach a, b in array array[('z'::text, 3)] loop list = list || (a || b); end loop;
      for r in execute format('select %L as t from generate_series(1, $1)', 'w') using 1 loop list := list || r.t; end loop;
      for i in array_lower(list, 1)..array_length(list, 1) loop perform mark(list[i] || '_' || i); end loop;
      execute 'select count(*) from pg_class where relname = any ($1)' into b using array['x1_1']; perform mark('n' || b); end`,
    'helpers return tables, sets and rows': `declare r record; a text; b int; begin
      create function specs() returns table (t text, n int) language plpgsql as $f$ begin
        t := 'a'; n := 1; return next; return query select 'b', 2; return query execute 'select ''c'', 3'; end $f$;
      create function pair(out t text, out n int) language sql as $f$ select 'd', 4 $f$;
      create function names(int) returns setof text language plpgsql as $f$ declare n alias for $1; begin for i in 1..n loop return next 'e' || i; end loop; end $f$;
      for r in select * from specs() where n > 0 union all select * from pair() loop perform mark(r.t || r.n); end loop;
      for a in select names(2) loop perform mark(a); end loop; select t, n + 1 into a, b from pair(); perform mark(a || b);
      perform mark(s.name) from (select ('f' || (pair()).n) as name) s; end`,
    'a role and a search_path set in a block hold until they are reset': `begin
      create schema app; create role flow_maker; grant all on schema app to flow_maker;
      set local search_path = app; set local role flow_maker; create table mine (); reset role;
      execute 'set local search_path = public'; perform mark('back'); end`,
    'variables of types that the parser does not know keep their values': `begin
      declare m mood not null := 'up'; moods constant mood[] default '{up,down}'; l label = 'a'; t regclass := 'notes'; s information_schema.sql_identifier := 'b';
        n pg_class.relname%type := 'c'; r record := row(1); rest mood; begin
        perform mark(m::text || l || t || s || n); foreach m in array moods loop perform mark(m::text); end loop;
        select 'down' into rest; for l in select 'x' loop perform mark(l || rest); end loop;
        declare l label := 'inner'; begin perform mark(l); end; end; end`,
    'a block runs inside a block': `begin execute $x$ do $y$ declare t text := 'inner'; begin perform mark(t); end $y$ $x$; end`,
    'a procedure hands back its INOUT arguments': `declare n int := 1; begin
      create procedure twice(inout n int) language plpgsql as 'begin n := n * 2; end'; call twice(n); perform mark('n' || n); end`,
  }),
)('%s', (_, block) => expectSameAsPostgres([TABLES + MARK + TYPES, `do $block$ ${block} $block$`]));
