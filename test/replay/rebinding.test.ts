// A statement in a loop or a function is bound once, until one of its names comes to mean something else.
import { test } from 'vitest';
import { expectSameAsPostgres } from '../support/lint.js';

const returning = (name, text) => `create function ${name}() returns text language sql as $f$ select '${text}' $f$;`;
const note = (label) => `execute format('create policy %I on marks using (true)', ${label});`;
const twice = (body) => `do $$ begin for i in 1..2 loop ${body} end loop; end $$;`;

test.each(
  Object.entries({
    'a function is dropped and made again': `${returning('label', 'a')}
      ${twice(`${note('label() || i')} drop function label(); ${returning('label', 'b')}`)}`,
    'two functions swap names': `${returning('label', 'a')} ${returning('other', 'b')}
      ${twice(`${note('label() || i')} alter function label rename to spare; alter function other rename to label; alter function spare rename to other;`)}`,
    'the search path changes': `create schema app; ${returning('label', 'a')} ${returning('app.label', 'b')}
      ${twice(`${note('label() || i')} set local search_path = app, public;`)}`,
    'the role changes under $user': `create schema service_role authorization service_role; alter table marks owner to service_role;
      ${returning('label', 'a')} ${returning('service_role.label', 'b')}
      ${twice(`${note('label() || i')} set local role service_role;`)}`,
    'a change is rolled back': `create schema app; set search_path = app, public; ${returning('public.label', 'a')}
      create function current_label() returns text language plpgsql as $$ begin return label(); end $$;
      do $$ declare seen text; begin
        begin ${returning('app.label', 'b')} seen := current_label(); raise exception 'undo'; exception when others then null; end;
        ${note('seen || current_label()')} end $$`,
    'a table is replaced': `create temp table names as select 'a' n;
      ${twice(`${note('(select n from names) || i')} drop table names; create temp table names as select 'b' n;`)}`,
    'only the second call has a handler': `create table empty (id int);
      create function probe() returns void language plpgsql as $$ begin perform missing from empty; end $$;
      do $$ begin
        if exists (select from auth.users) then perform probe(); end if;
        begin perform probe(); exception when undefined_column then ${note(`'caught'`)} end; end $$`,
    'a column of a printed constraint is renamed': `create table items (a int constraint positive check (a > 0));
      ${twice(`${note(`(select pg_get_constraintdef(oid) from pg_constraint where conname = 'positive')`)}
        if i = 1 then alter table items rename a to b; end if;`)}`,
    'namesakes among constraints come and go': `create table a (id int constraint c check (id > 0)); create table b (id int);
      ${twice(`${note(`(select string_agg(conrelid::regclass::text, '_' order by conrelid) from pg_constraint where conname = 'c') || i`)}
        if i = 1 then alter table b add constraint c check (id > 0); end if;`)}`,
  }),
)('%s', async (_, sql) => {
  await expectSameAsPostgres([`create table marks (id int); ${sql}`]);
});
