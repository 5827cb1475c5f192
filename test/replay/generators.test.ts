import { test } from 'vitest';
import { expectSameAsPostgres } from '../support/lint.js';
import { TABLES } from './support.js';

const secure = (table) => `execute format('alter table %I enable row level security', ${table});`;
const policy = (name, table) => `execute format('create policy %I on %I using (true)', ${name}, ${table});`;

test.each(
  Object.entries({
    'policies for every table with a column': `do $$ declare r record; c text; begin
      for r in select table_name t from information_schema.columns join information_schema.tables using (table_schema, table_name)
        where table_schema = 'public' and column_name = 'org_id' and table_type = 'BASE TABLE' loop
        foreach c in array array['select', 'insert', 'update', 'delete'] loop
          execute 'create policy ' || quote_ident(r.t || '_' || c) || ' on public.' || quote_ident(r.t) || ' for ' || c || ' to authenticated '
            || case c when 'insert' then 'with check' else 'using' end || ' (org_id is not null)';
        end loop; end loop; end $$`,
    'policies from a two-dimensional array': `do $$ declare pair text[]; pairs constant text[][] := array[['notes', 'a'], ['logs', 'b']]; begin
      foreach pair slice 1 in array pairs loop ${policy('pair[2]', 'pair[1]')} end loop;
      for i in reverse array_upper(pairs, 1)..1 loop ${policy(`pairs[i][2] || i`, 'pairs[i][1]')} end loop; end $$`,
    'policies from an array that starts as null': `do $$ declare names text[]; t text; begin
      for t in select tablename from pg_tables where schemaname = 'public' loop names := names || t; end loop;
      names[cardinality(names) + 1] := 'orgs'; foreach t in array names[2:] loop ${secure('t')} end loop; ${secure('names[1]')} end $$`,
    'policies from a JSON list': `do $$ declare s jsonb; r record; spec jsonb := '[{"t": "notes", "roles": ["anon"], "open": true}, {"t": "logs"}]'; begin
      for s in select * from jsonb_array_elements(spec) loop
        continue when not coalesce((s ->> 'open')::bool, false); ${secure(`s ->> 't'`)} end loop;
      for r in select * from jsonb_to_recordset(spec) x (t text, roles text[]) loop
        execute format('create policy p on %I to %s using (true)', r.t, coalesce(array_to_string(r.roles, ', '), 'public')); end loop; end $$`,
    'policies from a temporary table that is edited first': `
      create temp table plan (n serial, t text primary key, name text default 'p'::text, skip bool default false);
      insert into plan (t) select tablename from pg_tables where schemaname = 'public' order by 1; insert into plan values (default, 'x', default, true);
      insert into plan (t, name) values ('logs', 'q') on conflict (t) do update set name = excluded.name; update plan set (name, skip) = ('z', true) where t = 'orgs';
      do $$ declare r plan; begin for r in select * from plan where not skip loop ${policy('r.name || (r.n > 1)', 'r.t')} end loop; end $$`,
    'a work list that is emptied row by row': `do $$ declare next text; n int; begin
      create temp table todo on commit drop as select unnest(array['notes', 'logs']) t;
      loop delete from todo where t = (select min(t) from todo) returning t into next; exit when not found; ${secure('next')} end loop;
      insert into todo values ('a'), ('b'); get diagnostics n = row_count; ${policy(`'rows_' || n`, `'orgs'`)} end $$;
      do $$ begin create temp table todo (other int) on commit drop; end $$`,
    'policies from a registry that blocks and helpers filled': `
      create table registry (t text); insert into registry values ('notes'); do $$ begin insert into registry values ('logs'); end $$;
      create function register(text) returns void language sql as 'insert into registry values ($1)'; select register('orgs');
      do $$ declare r record; begin for r in select t from registry loop ${secure('r.t')} end loop; end $$`,
    'a trigger on a registry that secures each new entry': `
      create table registry (t text); create function on_entry() returns trigger language plpgsql as $$ begin ${secure('new.t')} return new; end $$;
      create trigger on_entry after insert on registry for each row execute function on_entry(); insert into registry values ('notes'), ('logs')`,
    'policies for all tables that lead to one by foreign keys': `do $$ declare r record; begin
      for r in with recursive reach (id, depth) as (select 'orgs'::regclass::oid, 0 union
          select conrelid, depth + 1 from pg_constraint join reach on confrelid = id where contype = 'f')
        select id::regclass t, depth, row_number() over (order by id) n from reach loop
        execute format('create policy %I on %s using (true)', 'p' || r.depth || r.n, r.t); end loop; end $$`,
    'policies from a cross join of tables and commands': `do $$ declare r record; begin
      for r in with t as (select unnest(array['notes', 'logs']) as name), c (cmd, clause) as (values ('select', 'using'), ('insert', 'with check'))
        select t.name, c.*, left(format('%s_%s', t.name, cmd), 63) as policy from t cross join c where to_regclass('public.' || t.name) is not null loop
        if not exists (select 1 from pg_catalog.pg_policies p where (p.schemaname, p.tablename, p.policyname) = ('public', r.name, r.policy)) then
          execute format($p$create policy %1$I on public.%2$I for %3$s %4$s ((select auth.uid()) = user_id)$p$, r.policy, r.name, r.cmd, r.clause);
        end if; end loop; end $$`,
    'policies chosen by the type and the keys of a column': `do $$ declare r record; begin
      for r in select c.relname, array_agg(a.attname::text order by a.attnum) cols from pg_class c join pg_namespace n on n.oid = c.relnamespace
        join pg_attribute a on a.attrelid = c.oid and a.attnum > 0 and not a.attisdropped join pg_type y on y.oid = a.atttypid
        where n.nspname = current_schema and c.relkind = any (array['r', 'p']::"char"[]) and y.typname = 'uuid' and a.atttypid = 'uuid'::regtype::oid group by 1 loop
        ${policy(`array_to_string(r.cols, '+')`, 'r.relname')} end loop;
      for r in select tc.table_name, k.column_name, u.table_name target from information_schema.table_constraints tc
        join information_schema.key_column_usage k on k.constraint_name = tc.constraint_name and k.table_schema = tc.table_schema
        join information_schema.constraint_column_usage u on u.constraint_name = tc.constraint_name
        where tc.constraint_type = 'FOREIGN KEY' and tc.table_schema = 'public' loop ${policy(`r.column_name || '>' || r.target`, 'r.table_name')} end loop; end $$`,
    'column grants for all columns but some': `revoke all on notes from anon; do $$ declare cols text; begin
      select string_agg(quote_ident(column_name), ', ' order by ordinal_position) into cols from information_schema.columns
        where table_schema = 'public' and table_name = 'notes' and column_name <> all ('{body}'::text[]);
      execute format('grant select (%s) on notes to anon', cols);
      if has_column_privilege('anon', 'public.notes', 'id', 'SELECT') and not has_column_privilege('anon', 'notes', 'body', 'select') then ${secure(`'notes'`)} end if; end $$`,
    'policies from a delimited text and an array of a composite type': `create type spec as (t text, roles text[]);
      do $$ declare line text; s spec; specs spec[] := array[('logs', '{anon}'), row('orgs', array['authenticated'])]::spec[]; begin
        foreach line in array string_to_array('notes:a logs:b', ' ') loop ${policy(`split_part(line, ':', 2)`, `split_part(line, ':', 1)`)} end loop;
        foreach s in array specs loop execute format('create policy typed on %I to %I using (true)', s.t, s.roles[1]); end loop; end $$`,
    'a helper with overloads that is called with fields of a record': `
      create function pg_temp.own(t text) returns void language plpgsql as $$ begin perform pg_temp.own(t, 'p'); end $$;
      create function pg_temp.own(t text, name text) returns void language plpgsql as $$ begin ${policy('name', 't')} end $$;
      create function pg_temp.own(t regclass) returns void language plpgsql as $$ begin execute format('alter table %s force row level security', t); end $$;
      do $$ declare r record; begin for r in select tablename::text t, tablename::regclass id from pg_tables where tablename in ('notes', 'logs') loop
        perform pg_temp.own(r.t); perform pg_temp.own(r.id); end loop; end $$`,
    'a prepared call of a helper': `create function lock_down(t text) returns void language plpgsql as $$ begin ${secure('t')} end $$;
      prepare lock_one (text) as select lock_down($1); execute lock_one('notes'); deallocate lock_one`,
    'one EXECUTE of many statements': `do $$ begin execute (select string_agg(format('alter table %s force row level security', oid::regclass), ';')
      from pg_class where relnamespace = 'public'::regnamespace and relkind = 'r' and relname <> all (array['logs'])); end $$`,
    'partitions by number and by literal date': `
      create table h (id int) partition by hash (id); create table e (at date) partition by range (at);
      do $$ declare d date := '2024-11-01'; m timestamp; part regclass; begin
        for i in 0..2 loop execute format('create table h_%s partition of h for values with (modulus 3, remainder %s)', lpad(i::text, 2, '0'), i); end loop;
        while d < date '2025-02-01' loop
          execute format('create table %I partition of e for values from (%L) to (%L)', 'e_' || to_char(d, 'YYYY_MM'), d, d + interval '1 month');
          d := d + interval '1 month'; end loop;
        for part in select inhrelid from pg_inherits where inhparent = 'e'::regclass loop execute 'revoke all on ' || part || ' from anon'; end loop; end $$`,
    'an event trigger that enables RLS': `
      create function auto_rls() returns event_trigger language plpgsql security definer set search_path = pg_catalog as $$ declare c record; begin
        for c in select * from pg_event_trigger_ddl_commands() where object_type in ('table', 'partitioned table') and schema_name = 'public'
          and classid = 'pg_class'::regclass loop
          begin execute format('alter table if exists %s enable row level security', c.object_identity); exception when others then raise log 'no'; end;
        end loop; end $$;
      create event trigger auto_rls on ddl_command_end when tag in ('CREATE TABLE', 'CREATE TABLE AS') execute function auto_rls();
      create table a (id serial); create table "B" as select 1 x; do $$ begin create table c (); end $$; alter event trigger auto_rls disable; create table d ()`,
    'helpers with defaults, named and variadic arguments': `
      create function pg_temp.own(t regclass, col name default 'user_id', variadic roles text[] default '{authenticated}') returns void language plpgsql as $$ begin
        execute format('create policy %I on %s to %s using (%I = auth.uid())', 'by_' || col, t, array_to_string(roles, ','), col); end $$;
      select pg_temp.own('notes'), pg_temp.own('notes', 'org_id', 'anon', 'authenticated');
      create procedure lock_down(t text, hard bool = false) language plpgsql as $$ begin ${secure('t')} if hard then perform pg_temp.own(t::regclass); end if; commit; end $$;
      call lock_down(hard => true, t => 'logs'); drop procedure lock_down;
      create function run(text) returns int language plpgsql as $$ begin execute $1; return 1; end $$;
      select distinct run(format('create policy each on %I using (true)', tablename)) from pg_tables where schemaname = 'public'`,
  }),
)('%s', (_, sql) => expectSameAsPostgres([TABLES, sql]));
