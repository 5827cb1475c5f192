import { describe, expect, test } from 'vitest';
import { levelsOf, lintSql } from '../support/lint.js';
import { audit, migration } from '../support/live.js';
import { onPostgres } from '../support/postgres.js';
import { replaySql, TABLES } from './support.js';

const after = (sql) => replaySql([TABLES, sql]);

describe('a history that does not apply from empty', () => {
  test('a table that was never created is assumed, and reported once', async () => {
    const sql = `create policy p on made_elsewhere using (owner = auth.uid());\nalter table made_elsewhere add x int;`;
    const { relation, policies, remarks } = await replaySql(sql);
    expect(relation('made_elsewhere')).toMatchObject({ origin: 'assumed', columnsKnown: false });
    expect(policies('made_elsewhere')).toEqual(['p']);
    expect(remarks).toEqual(['unknown-object:1']);
    expect((await lintSql(sql)).findings.filter(({ severity }) => severity === 'error')).toEqual([]);
  });

  test('a duplicate table costs one statement, and the first definition stands', async () => {
    const { relation, doubts, remarks } = await replaySql(
      `create table a (id int); create table b (id int);\ncreate table a (id int);\ncreate table b (other int); create table c ();`,
    );
    expect(remarks).toEqual(['statement-fails:2', 'statement-fails:3']);
    expect([doubts('a'), doubts('b'), relation('c').origin]).toEqual([[], [], 'project']);
    expect(relation('b').columns.map(({ name }) => name)).toEqual(['id']);
    expect(await levelsOf('rls-disabled', 'create table b (id int); create table b (other int);')).toEqual(['error b']);
  });

  test('a duplicate policy is doubted only if it differs', async () => {
    const { relation } = await after(`create policy p on logs using (true); create policy q on logs using (true);
      create policy p on logs using (true); create policy q on logs using (false);`);
    expect(relation('logs').policies.map(({ doubts }) => doubts.length)).toEqual([0, 1]);
  });

  test('a failed check does not cost the rest of its block', async () => {
    const { policies, remarks } = await after(
      `do $$ begin\nif to_regclass('x') is null then raise exception 'no'; end if; create policy p on logs using (true); end $$`,
    );
    expect([policies('logs'), remarks]).toEqual([['p'], ['statement-fails:2']]);
  });
});

describe('a syntax error', () => {
  test.each([
    ['alter table logs enable row level security now', ['logs']],
    ['revoke all logs from anon', ['logs']],
    ['create policy p using (true)', []],
    ['alter table', []],
    ['call (', []],
    ['do begin alter table "Tasks" enable row level security end', ['Tasks']],
    ['do $$ begin if true then alter table logs enable row level security; end $$', ['logs']],
    [`do $$ begin if true then execute 'drop table orgs'; end $$`, ['orgs']],
    ['revoke all on all tables in schema auth form anon', []],
    ['revoke all on all tables in schema public form anon', ['orgs', 'notes', 'Tasks', 'logs']],
  ])('in `%s` leaves %j uncertain', async (sql, names) => {
    const { doubts, syntaxProblems, remarks } = await after(sql);
    expect([syntaxProblems.length, remarks]).toEqual([1, []]);
    expect(['orgs', 'notes', 'Tasks', 'logs'].filter((name) => doubts(name).length > 0)).toEqual(names);
  });
});

describe('what depends on data', () => {
  test.each(
    Object.entries({
      'a branch': `if exists (select from notes) then alter table logs enable row level security; end if;`,
      'a loop': `for r in select body from notes loop alter table logs enable row level security; end loop;`,
      'an early return': `if now() > '2020-01-01' then return; end if; alter table logs enable row level security;`,
      'a return from a nested IF': `if true then if random() > 0.5 then return; end if; end if; alter table logs enable row level security;`,
      'a return from a loop': `for i in 1..2 loop if random() > 0.5 then return; end if; end loop; alter table logs enable row level security;`,
      'an exit': `for i in 1..2 loop if i = 2 then alter table logs enable row level security; end if; exit when random() > 0.5; end loop;`,
      'a variable set in a branch': `select 'x' as t into r; if exists (select from notes) then r.t := 'y'; end if; if r.t = 'y' then perform secure(); end if;`,
      'a name': `execute format('alter table %I enable row level security', 'lo' || current_setting('app.x'));`,
      'a WHILE': `while clock_timestamp() < now() loop alter table logs enable row level security; end loop;`,
      'a call for each row': `perform secure() from notes;`,
      'a call in CASE': `perform case when random() > 0.5 then secure() end;`,
      'a call in a subquery': `perform (select secure()) where random() > 0.5;`,
    }),
  )('%s leaves only what it may touch uncertain', async (_, statement) => {
    const { doubts, remarks } = await after(
      `create function secure() returns int language plpgsql as 'begin alter table logs enable row level security; return 1; end';
       do $$ declare r record; begin\n${statement}\nend $$`,
    );
    expect([doubts('logs'), doubts('notes'), remarks]).toEqual([['rls'], [], ['unevaluated-sql:3']]);
  });

  test('a later statement settles the doubt', async () => {
    const { doubts } = await after(
      `do $$ begin if random() > 0.5 then alter table logs enable row level security; end if; end $$; alter table logs enable row level security;`,
    );
    expect(doubts('logs')).toEqual([]);
  });

  test('partitions named after today are reported, and the rest of the block runs', async () => {
    const { policies, doubts, remarks } = await after(`do $$ declare d date := current_date; begin
      while d < current_date + 90 loop execute format('create table %I (like logs)', 'logs_' || to_char(d, 'YYYYMM')); d := d + 30; end loop;
      create policy p on logs using (true); end $$`);
    expect([policies('logs'), doubts('logs'), remarks]).toEqual([['p'], [], ['unevaluated-sql:2']]);
  });

  test('an unknown literal leaves the statement known', async () => {
    const { policies, remarks } = await after(
      `do $$ begin execute format('create policy p on notes using (body = %L)', gen_random_uuid()); end $$`,
    );
    expect([policies('notes'), remarks]).toEqual([['p'], []]);
  });

  test('an unknown part of a nested block makes up no table', async () => {
    const { catalog, remarks } = await after(
      `do $$ begin execute format('do %L', 'begin create policy p on ' || current_setting('app.x') || ' using (true); end'); end $$`,
    );
    expect(catalog.tables().filter(({ origin }) => origin === 'assumed')).toEqual([]);
    expect(remarks).toEqual(['unevaluated-sql:1']);
  });

  test.each(
    Object.entries({
      'a backfill in batches': `loop update notes set body = '' where body is null; get diagnostics n = row_count; exit when n = 0; end loop;`,
      'a wait': `loop exit when clock_timestamp() > now(); end loop;`,
      'dynamic DML': `for r in select * from notes loop execute format('delete from %I where id = %s', r.body, r.id); end loop;`,
      'a check of the data': `if (select count(*) from notes) = 0 then raise exception 'empty'; end if;`,
      'a required row': `select id into strict n from notes; insert into logs values (n);`,
    }),
  )('%s is passed in silence', async (_, statement) => {
    const { policies, remarks } = await after(
      `do $$ declare n int; r record; begin ${statement} create policy p on logs using (true); end $$`,
    );
    expect([policies('logs'), remarks]).toEqual([['p'], []]);
  });
});

test('a list that grew too long to keep is not taken to be complete', async () => {
  const { doubts, remarks } = await after(
    `create table list (t text); insert into list select 'x' from generate_series(1, 2500); insert into list values ('logs');
     do $$ declare r record; begin for r in select t from list where t <> 'x' loop execute format('drop table %I', r.t); end loop; end $$`,
  );
  expect([doubts('logs'), remarks]).toEqual([['definition'], ['unevaluated-sql:2']]);
});

test('what was not evaluated points to the other engine, unless a database answers', async () => {
  const sql = `create table t (); do $$ begin if now() > '2020-01-01' then revoke all on t from anon; end if; end $$;`;
  const { diagnostics } = await lintSql(sql);
  expect(diagnostics).toMatchObject([
    { code: 'unevaluated-sql', message: expect.stringMatching(/--engine postgres\.$/) },
  ]);
  expect((await lintSql('\\if :x\nselect 1;\n\\endif')).diagnostics[0].message).not.toContain('--engine');
  const live = await onPostgres(sql, (client) => audit(client, migration(sql)));
  expect(JSON.stringify(live.diagnostics)).not.toContain('--engine');
});

test("the project's own objects are named first among the uncertain", async () => {
  const { diagnostics } = await after(`do $$ begin execute format('revoke all on %I from anon', now()); end $$`);
  expect(diagnostics[0].message).toContain('Findings about public.orgs, ');
});

describe('what cannot be run', () => {
  test.each(
    Object.entries({
      'an endless loop': `do $$ begin loop alter table logs force row level security; end loop; end $$`,
      'endless recursion': `create function f() returns void language plpgsql as 'begin execute ''select f()''; end'; select f()`,
      'an endless query': `do $$ begin execute (with recursive r (n) as (select 1 union all select n + 1 from r) select max(n)::text from r); end $$`,
      'a text that keeps doubling': `do $$ declare s text := 'a'; begin loop s := s || s; end loop; execute s; end $$`,
      'another language': `do language plv8 $$ plv8.execute('alter table logs enable row level security') $$`,
    }),
  )('%s is reported, and the history goes on', async (_, sql) => {
    const { doubts, policies, remarks } = await after(`${sql}; create policy p on notes using (true);`);
    expect([policies('notes'), remarks]).toEqual([['p'], ['unevaluated-sql:1']]);
    expect(doubts('logs')).toContain('rls');
  });

  test('a branch that was only tried is undone when the budget ends in it', async () => {
    const { policies } = await after(
      `do $$ begin if exists (select from notes) then create policy p on logs using (true); loop null; end loop; end if; end $$`,
    );
    expect(policies('logs')).toEqual([]);
  });
});
