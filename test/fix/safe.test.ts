// By default, no fix changes what anyone reads or writes.
import { describe, expect, test } from 'vitest';
import { diffAccess } from '../../src/engine/workflow/diff.js';
import { repositoryWith } from '../support/git.js';
import { onPostgres, runAs } from '../support/postgres.js';
import { ANN, BOB, fixesOf } from './support.js';

/** What each statement gives a visitor and two users, which must be the same after the fixes. */
function outcomesOf(history, sql, statements) {
  return onPostgres(history, async (client) => {
    const all = async () => {
      const outcomes = [];
      for (const statement of statements)
        for (const sub of [undefined, ANN, BOB])
          outcomes.push(await runAs(client, sub ? 'authenticated' : 'anon', statement, { sub, email: `${sub}@x` }));
      return outcomes;
    };
    const before = await all();
    await client.query(sql);
    expect(await all()).toEqual(before);
    return before;
  });
}

const NOTES = `
  create table notes (id int primary key, owner uuid, body text);
  create index on notes (owner);
  alter table notes enable row level security;
  insert into notes values (1, '${ANN}', 'a'), (2, '${BOB}', 'b');`;

test('users read and write the same rows after all safe fixes, and diff sees no change', async () => {
  const history = `
    create schema private;
    create table "Team Members" (team int, "User" uuid);
    create table docs (id int primary key, team int, owner uuid, meta jsonb, touched boolean);
    alter table "Team Members" enable row level security;
    alter table docs enable row level security;
    insert into "Team Members" values (1, '${ANN}'), (2, '${BOB}');
    insert into docs values (1, 1, '${ANN}', '{}'), (2, 2, '${BOB}', '{"to": "${ANN}@x"}'), (3, 2, '${BOB}', '{}');
    insert into storage.objects (id, name) values ('${ANN}', '${ANN}/a.png');
    create function private.teams() returns int[] language sql stable security definer
      as $$ select array(select team from "Team Members" where "User" = auth.uid()) $$;
    create function touch() returns trigger language plpgsql as $$ begin new.touched = true; return new; end $$;
    create trigger touch before update on docs for each row execute function touch();
    create policy "Own ""seats""" on "Team Members" for select using ("User" = auth.uid());
    create policy team on docs for select using (team = any (private.teams()));
    create policy sent on docs for select using (meta ->> 'to' = auth.email() and owner <> auth.uid());
    create policy edit on docs for update using (owner = auth.uid()) with check (owner = auth.uid() and team = any (private.teams()));
    create policy files on storage.objects for select using ((storage.foldername(name))[1] = auth.uid()::text);`;
  const { sql, mended, left, risky } = await fixesOf(history);
  expect([left, risky]).toEqual([[], 0]);
  expect(new Set(mended)).toEqual(
    new Set(['function-search-path', 'policy-jsonb-unindexed', 'policy-per-row-call', 'policy-column-unindexed']),
  );
  const outcomes = await outcomesOf(history, sql, [
    'select id from docs order by id',
    'select team from "Team Members"',
    'select name from storage.objects',
    'update docs set meta = null where id = 1 returning touched',
    'update docs set team = 1 where id = 3 returning id',
  ]);
  expect(outcomes.map((each) => (Array.isArray(each) ? each.length : each))).toEqual(
    [
      [0, 2, 2],
      [0, 1, 1],
      [0, 1, 0],
      [0, 1, 0],
      [0, 0, '42501'],
    ].flat(),
  );
  const { root, write } = repositoryWith({ 'supabase/migrations/1_a.sql': history });
  write({ 'supabase/migrations/2_b.sql': sql });
  expect((await diffAccess({ cwd: root, paths: [] }, 'main')).changes).toEqual([]);
});

describe('search_path', () => {
  const pathsIn = (sql) =>
    Array.from(sql.matchAll(/^alter \w+ (.*) set search_path = (.*);/gm), ([, ...parts]) => parts.join(': '));
  const plpgsql = (head, body) => `create function ${head} language plpgsql as $$ ${body} $$;`;
  const APP = `create schema app; grant usage on schema app to public;
    create table app.prices as select 7 as amount; grant select on app.prices to public;`;

  test("an extension's functions, operators and types are still found, and each overload is named exactly", async () => {
    const history = `
      create schema "Ext"; grant usage on schema "Ext" to public;
      create extension citext schema extensions;
      create extension hstore schema "Ext";
      ${plpgsql('"Same"(a text) returns boolean', "declare b citext := a; begin return b = 'ABC'; end")}
      ${plpgsql('"Same"(h "Ext".hstore, variadic k text[]) returns boolean', 'begin return "Ext".exist(h, k[1]); end')}
      create procedure count_up(inout n int, out m int) language plpgsql as $$ begin m = n + 1; end $$;`;
    const { sql, mended } = await fixesOf(history);
    expect(mended).toHaveLength(3);
    const statements = [`select "Same"('abc') as r`, `select "Same"('k=>1', 'k') as r`, 'call count_up(1, null)'];
    expect(new Set((await outcomesOf(history, sql, statements)).map(([row]) => row.r ?? row.m))).toEqual(
      new Set([true, 2]),
    );
  });

  test.each([
    ['its own query', 'begin return (select amount from prices); end'],
    ['dynamic SQL', "declare n int; begin execute 'select amount from prices' into n; return n; end"],
    ['a declaration', 'declare p prices%rowtype; begin p.amount = 7; return p.amount; end'],
    ['a function that it calls', 'begin return public.deeper(); end'],
  ])("it keeps the schema that its caller's path gave to %s", async (_, body) => {
    const history = `${APP}
      set check_function_bodies = off;
      ${plpgsql('deeper() returns int', 'begin return (select amount from prices); end')}
      ${plpgsql('inner_one() returns int', body)}
      create function outer_one() returns int language plpgsql set search_path = app as $$ begin return public.inner_one(); end $$;`;
    const { sql } = await fixesOf(history);
    expect(pathsIn(sql)).toContain('public.inner_one(): public, extensions, app, pg_temp');
    expect((await outcomesOf(history, sql, ['select outer_one() as n']))[0]).toEqual([{ n: 7 }]);
  });

  test('comments, messages and qualified names add no schema; temporary tables and local settings still work', async () => {
    const history = `${APP}
      ${plpgsql(
        'total() returns int',
        `begin -- from prices
          create temp table if not exists scratch on commit drop as select amount from app.prices;
          perform set_config('app.seen', 'yes', true);
          raise debug 'read from prices';
          return (select amount from scratch); end`,
      )}`;
    const { sql } = await fixesOf(history);
    expect(pathsIn(sql)).toEqual(['public.total(): public, extensions, pg_temp']);
    const [rows] = await outcomesOf(history, sql, [`select total(), current_setting('app.seen') as seen`]);
    expect(rows).toEqual([{ total: 7, seen: 'yes' }]);
  });

  test.each([
    [/ends transactions/, 'create procedure p() language plpgsql as $$ begin commit; end $$;'],
    [
      /sets its caller's search_path/,
      plpgsql('f() returns void', "begin perform set_config('search_path', 'app', true); end"),
    ],
    [
      /prices is in public and app/,
      `${APP} create view prices with (security_invoker) as select 1; ${plpgsql('f() returns void', 'begin perform from prices; end')}`,
    ],
    [
      /temporary table or a lasting/,
      `${NOTES} ${plpgsql('f() returns void', 'begin create temp table notes (id int); delete from notes; end')}`,
    ],
    [
      /belongs to supabase_auth_admin/,
      `${plpgsql('f() returns void', 'begin end')} alter function f owner to supabase_auth_admin;`,
    ],
    [
      /users is in public and auth/,
      `create view users with (security_invoker) as select 1; ${plpgsql('f() returns trigger', 'begin perform from users; return new; end')}
      create trigger t after insert on auth.users for each row execute function f();`,
    ],
  ])('it is left even by --unsafe where: %s', async (reason, history) => {
    const { sql, reasons } = await fixesOf(history, { unsafe: true });
    expect([sql, reasons]).toEqual(['', [expect.stringMatching(reason)]]);
  });

  test.each([
    [/does not create/, plpgsql('f() returns void', 'begin perform from orders; end')],
    [/dynamic SQL/, `${APP} ${plpgsql('f(t name) returns void', "begin execute format('select from %I', t); end")}`],
    [
      /the index/,
      `${NOTES} create function f(t text) returns text language sql immutable as 'select lower(t)'; create index on notes (f(body));`,
    ],
    [
      /passes it a column/,
      `${NOTES} create function f(u uuid) returns boolean language sql stable as 'select u = auth.uid()'; create policy p on notes using (f(owner));`,
    ],
  ])('it takes --unsafe where: %s', async (risk, history) => {
    expect(await fixesOf(history)).toMatchObject({ sql: '', unsafe: 1 });
    expect((await fixesOf(history, { unsafe: true })).sql).toMatch(risk);
  });

  test("a trigger's transition table is not taken for a missing one", async () => {
    const { mended } =
      await fixesOf(`${NOTES} ${plpgsql('f() returns trigger', 'begin perform from added; return null; end')}
      create trigger t after insert on notes referencing new table as added execute function f();`);
    expect(mended).toEqual(['function-search-path']);
  });
});

describe('hoisting', () => {
  const policy = (condition) => `create policy p on notes for select using (owner = auth.uid() and ${condition});`;
  const pinned = (head, body) => `create function ${head} language sql set search_path = '' as $$ ${body} $$;`;

  test('it follows renames, and keeps numbers from dynamic SQL and arrays behind a domain', async () => {
    const history = `${NOTES}
      create domain ids as uuid[];
      ${pinned('mine() returns ids', 'select array[auth.uid()]')}
      do $do$ begin execute format('create policy p on %I using (owner = any (mine()) and id / 2.0 = 0.5)', 'notes'); end $do$;
      alter table notes rename owner to author; alter table notes rename to memos; alter function mine rename to own;`;
    const { sql, mended } = await fixesOf(history);
    expect(mended).toEqual(['policy-per-row-call']);
    expect(await outcomesOf(history, sql, ['select id from memos'])).toEqual([[], [{ id: 1 }], []]);
  });

  test('a call with a lookup among its arguments is hoisted, and then the calls in the lookup', async () => {
    const history = `${NOTES}
      create schema private; grant usage on schema private to public;
      create table private.names as select '${ANN}'::uuid as id, 'ann' as name; grant select on private.names to public;
      ${pinned('is_staff(name text) returns boolean', "select name = 'ann'")}
      ${policy('is_staff((select name from private.names where id = auth.uid()))')}`;
    const { sql, mended } = await fixesOf(history);
    expect(mended).toEqual(['policy-per-row-call']);
    expect(await outcomesOf(history, sql, ['select id from notes'])).toEqual([[], [{ id: 1 }], []]);
  });

  test.each([
    [
      /make the policy "adds" recurse/,
      `${policy('true')}
      create policy adds on notes for insert with check (owner = (select auth.uid()) and not exists (select from notes));`,
    ],
    [
      /label of an enum/,
      `create type mood as enum ('ok'); alter table notes add mood mood; ${policy("mood = 'ok'")} alter type mood rename value 'ok' to 'fine';`,
    ],
    [/moment/, `alter table notes add made timestamptz; ${policy("made > 'now'")}`],
    [
      /gained an overload/,
      `${pinned('f(int) returns boolean', 'select true')} ${policy('f(id)')} ${pinned('f(int, int default 0) returns boolean', 'select false')}`,
    ],
    [
      /syntax that would be lost/,
      `create schema ext; create extension citext schema ext; ${policy("body::ext.citext operator(ext.=) 'A'")}`,
    ],
    [/which table has which column/, policy('exists (select from made_in_dashboard where id = 1)')],
    [/looks like a secret/, policy(`body <> 'sb_secret_${'x'.repeat(24)}'`)],
    [
      /could not be followed/,
      `${policy('true')} do $$ begin if random() > 0.5 then alter policy p on notes using (owner = auth.uid()); end if; end $$;`,
    ],
  ])('it is left where: %s', async (reason, more) => {
    const { sql, reasons } = await fixesOf(NOTES + more);
    expect([sql, reasons]).toEqual(['', [expect.stringMatching(reason)]]);
  });

  test('a volatile helper that counts the rows of a write takes --unsafe, since a quota would no longer hold', async () => {
    const history = `${NOTES}
      create function used() returns bigint language sql security definer set search_path = ''
        as $$ select count(*) from public.notes where owner = auth.uid() $$;
      create policy quota on notes for insert with check (owner = (select auth.uid()) and used() < 2);`;
    expect(await fixesOf(history)).toMatchObject({ sql: '', unsafe: 1 });
    const insert = (client) =>
      runAs(client, 'authenticated', `insert into notes values (3, '${ANN}'), (4, '${ANN}')`, { sub: ANN });
    expect(await onPostgres(history, insert)).toBe('42501');
    expect(await onPostgres([history, (await fixesOf(history, { unsafe: true })).sql], insert)).toEqual([]);
  });
});

describe('indexes', () => {
  const owned = (table, column, rest = '') => `create table ${table} (${column} uuid) ${rest};
    alter table ${table} enable row level security; create policy p on ${table} using (${column} = (select auth.uid()));`;
  const indexesAfter = async (history, config) => {
    const { sql, left } = await fixesOf(history, config);
    expect(left).toEqual([]);
    const query = `select indexname from pg_indexes where schemaname = 'public' order by 1`;
    return onPostgres([history, sql], async (client) => (await client.query(query)).rows.map((row) => row.indexname));
  };

  test('names that would collide, also once cut to 63 bytes, are told apart', async () => {
    const long = 'é'.repeat(30);
    const history = [
      owned('a_b', 'c'),
      owned('a', 'b_c'),
      owned(`"${long}1"`, 'u'),
      owned(`"${long}2"`, 'u'),
      'create sequence a_b_c_idx;',
    ];
    expect(await indexesAfter(history.join(''))).toEqual([
      'a_b_c_idx1',
      'a_b_c_idx2',
      `${long.slice(2)}_u_idx`,
      `${long.slice(2)}_u_idx1`,
    ]);
  });

  test('a partition gets one index, through its parent', async () => {
    const history = `${owned('events', 'owner', 'partition by hash (owner)')}
      create table part partition of events for values with (modulus 1, remainder 0);
      alter table part enable row level security; create policy p on part using (owner = (select auth.uid()));`;
    expect(await indexesAfter(history)).toEqual(['events_owner_idx', 'part_owner_idx']);
  });

  test('two rules that want the same index get one', async () => {
    const history = `${owned('posts', 'author')} alter table posts add foreign key (author) references auth.users;`;
    expect(await indexesAfter(history, { preset: 'strict' })).toEqual(['posts_author_idx']);
  });

  test('an index on a cast takes --unsafe where the policy passes over the rows that it would refuse', async () => {
    const history = `create table t (doc jsonb, kind int); alter table t enable row level security;
      create policy p on t for select using ((doc ->> 'owner')::uuid = (select auth.uid()) and kind = 1);`;
    expect(await fixesOf(history)).toMatchObject({ sql: '', unsafe: 1 });
    expect(await indexesAfter(history, { unsafe: true })).toEqual(['t_doc_idx']);
  });
});
