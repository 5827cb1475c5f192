// Histories that the generator found, cut down.
import { afterAll, beforeAll, expect, test } from 'vitest';
import { compare } from './compare.js';
import { startJudge } from './judge.js';

let judge;
beforeAll(async () => {
  judge = await startJudge();
});
afterAll(() => judge?.stop());

const PARTITIONED = `create table p (id int primary key, a int) partition by list (id);`;
const PARTITION = `create table c partition of p default;`;
const DEFINER = `create function f() returns boolean security definer`;

test.each(
  Object.entries({
    'an owner can lose its privileges': `create table t (); ${DEFINER} return true; create schema s authorization anon;
      alter table t owner to anon; alter function f owner to anon;
      revoke select on t from anon; revoke all on function f from anon, public; revoke usage on schema s from anon`,
    'an owner can hold column grants': `create table t (a int); alter table t owner to anon; grant update (a) on t to anon`,
    'column grants pass to a new owner': `create table t (a int); alter table t owner to anon;
      grant update (a) on t to anon; alter table t owner to authenticated`,
    'defaults that grant nothing count for none': `create schema s;
      alter default privileges revoke all on functions from public, postgres; create function s.f() returns int return 1`,
    'DROP OWNED revokes column grants': `create role r; create table t (a int); grant select (a) on t to r; drop owned by r`,
    'a foreign key goes with a partition of its target': `${PARTITIONED} ${PARTITION}
      create table t (id int references p); drop table c cascade`,
    'a partition has its identity column while it is attached': `
      create table p (id int generated always as identity) partition by list (id); create table c partition of p default;
      create table d (like p); alter table p attach partition d for values in (1);
      create table e partition of p for values in (2) partition by list (id);
      create table f partition of e default; alter table p detach partition e`,
    'a partition keeps the name of its own index': `${PARTITIONED} ${PARTITION}
      create index c_a_idx on c (id, a); create index on p (a)`,
    'a copied index is named after the old column': `${PARTITIONED} create index on p (a); alter table p rename a to b;
      ${PARTITION} alter table p detach partition c`,
    "pg_trigger lists a partition's copy of a trigger": `${PARTITIONED} ${PARTITION}
      create function f() returns trigger language plpgsql as 'begin return new; end';
      create trigger stamp before insert on p for each row execute function f();
      do $$ declare t regclass; begin for t in select tgrelid from pg_trigger where tgname = 'stamp' and tgparentid <> 0
      loop execute format('alter table %s enable row level security', t); end loop; end $$`,
    'a copied default goes with its sequence': `create table t (n serial); create table u (like t including all); drop table t cascade`,
    'a copied column stays generated': `create table t (a int, b int generated always as (a) stored);
      create table u (like t including all); create table v (like t including all); create table w () inherits (t);
      alter table u drop a cascade`,
    'a join keeps its column through a rename': `create table a (id uuid, data int); create table b (id uuid, data int);
      create view v as select a.id from a natural join b; alter table b rename data to other;
      create table t (org_id uuid, user_id uuid); alter table t enable row level security;
      create policy p on t using (user_id = auth.uid()) with check (org_id in (select id from v))`,
    'a column alias means its column': `create table m (org_id int, user_id uuid); create table t (org_id int);
      create policy p on t using (org_id in (select o from m x (o, u))); alter table m drop org_id cascade`,
    'CREATE SCHEMA grants last': `create table t (); create schema s grant select on t to anon create table t ()`,
    'an atomic body follows a rename': `create table t (id int); ${DEFINER} begin atomic select exists (select from t); end;
      alter table t rename to old; create table t (id int); alter table t enable row level security;
      create policy p on t using (f())`,
    'an atomic body may call a younger function': `${DEFINER} return true; create table t (); alter table t enable row level security;
      create function g() returns boolean return exists (select from t); create policy p on t using (f());
      create or replace function f() returns boolean return g()`,
  }),
)('%s', async (_, sql) => {
  const verdict = await judge.run([{ sql }]);
  expect(verdict.errors).toEqual([null]);
  expect(await compare(verdict)).toEqual([]);
});
