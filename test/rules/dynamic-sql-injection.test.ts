import { expect, test } from 'vitest';
import { findingsOf, fixOf, levelsOf } from '../support/lint.js';
import { onPostgres, runAs } from '../support/postgres.js';

const RULE = 'dynamic-sql-injection';
const SCHEMA = `
create schema private;
create table private.choices (name text); insert into private.choices values ('1');
create function private.run(q text) returns text language plpgsql as $$ declare t text; begin execute q into t; return t; end $$;
create function private.vet(q text) returns void language plpgsql as $$ begin if q not in ('1', '2') then raise exception 'no'; end if; end $$;
`;
/** It comes to 42 only if it is run as SQL. */
const SUM = '40 + 2';

const define = (body, name = 'f', type = 'text', rights = 'definer') =>
  `create function ${name}(p ${type}) returns setof text language plpgsql security ${rights} as $f$
   declare q text; t text; n int; c refcursor; begin ${body} return next t; end $f$;`;
const running = (text, before = '') => `${before} execute ${text} into t;`;
const after = (check) => running("'select ' || p", check);

const VARIANTS = [
  [true, running("'select ' || p")],
  [true, running("concat('select ', lower(p))")],
  [true, running("format('select %s', p)")],
  [true, running("format('select %2$s as %1$I', 'x', p)")],
  [true, running("format('select %s, %L', p, p)")],
  [true, running("'select ' || coalesce(nullif(trim(p), ''), '1')")],
  [true, running('q', "q := 'select '; if p is not null then q := q || p; end if;")],
  [true, running('format(q, p)', "q := 'select '; q := q || '%s';")],
  [true, running("replace('select @', '@', p)")],
  [true, running("'select ' || array_to_string(array[p, '1'], ',')")],
  [true, "return query execute 'select (' || p || ')::text';"],
  [true, "for t in execute 'select ' || p loop null; end loop;"],
  [true, "open c for execute 'select ' || p; fetch c into t; close c;"],
  [true, "t := private.run('select ' || p);"],
  [true, after("if p ~* 'drop|delete' then raise exception 'no'; end if;")],
  [true, after("if p !~ '^[0-9]' then raise exception 'no'; end if;")],
  [true, after("if p not in ('1', '2') then raise notice 'odd'; end if;")],
  [false, running("format('select %L', p)")],
  [false, running("format('select 1 as %I', p)")],
  [false, running("format('select %s, %L', 1, p)")],
  [false, running("format('select ''100%%s'', %L', p)")],
  [false, running("'select ' || quote_literal(p) || ', ' || quote_nullable(p) || ' as ' || quote_ident(p)")],
  [false, "execute 'select $1' into t using p;"],
  [false, running("'select ' || p::int")],
  [false, running("'select ' || n", 'n := p;')],
  [false, running("'select ' || length(p)")],
  [false, running("'select ''' || replace(p, '''', '''''') || ''''")],
  [false, running("'select ' || case p when 'a' then '1' else '2' end")],
  [false, running("'select ' || case when p in ('1', '2') then p else '1' end")],
  [false, after("if lower(p) not in ('1', '2') then raise exception 'no'; end if;")],
  [false, after("if not p = any (array['1', '2']) then p := '1'; end if;")],
  [false, after("if p <> '1' and p <> '2' then return; end if;")],
  [false, after("if p !~ '^[0-9]+$' then raise exception 'no'; end if;")],
  [false, after("perform from private.choices where name = p; if not found then raise exception 'no'; end if;")],
  [false, after('perform private.vet(p);')],
  [false, after('perform p::int;')],
  [true, after("if p !~ '^[^;]+$' then raise exception 'no'; end if;")],
  [false, after("p := format('%L', p);")],
] as const;

async function expectAgreement(variants, type, argument) {
  const sql = SCHEMA + variants.map(([, body], place) => define(body, `f${place}`, type)).join('\n');
  const levels = await levelsOf(RULE, sql);
  await onPostgres(sql, async (client) => {
    for (const [place, [isFlawed, body]] of variants.entries()) {
      const rows = await runAs(client, 'anon', `select f${place}(${argument}) as got`);
      if (!Array.isArray(rows)) expect(['P0001', '22P02'], body).toContain(rows);
      const found = levels.filter((level) => level.endsWith(` f${place}`));
      expect.soft([rows[0]?.got === '42', found], body).toEqual([isFlawed, isFlawed ? [`error f${place}`] : []]);
    }
  });
}

test('it reports a text argument just if Postgres runs it as SQL', () => expectAgreement(VARIANTS, 'text', `'${SUM}'`));

test('the members of an array', () =>
  expectAgreement(
    [
      [true, running("'select ' || array_to_string(p, ',')")],
      [true, `foreach q in array p loop ${running("'select ' || q")} end loop;`],
      [false, running("'select ' || q", "select string_agg(quote_literal(x), ',') into q from unnest(p) x;")],
      [false, running("'select ' || p[1]", 'foreach q in array p loop perform private.vet(q); end loop;')],
    ],
    'text[]',
    `array['${SUM}']`,
  ));

test('the members of a JSON value', () =>
  expectAgreement(
    [
      [true, running("'select ' || (p ->> 'value')")],
      [true, running("'select ' || (p ->> 'value')", "perform private.vet(p ->> 'mode');")],
      [false, running("'select ' || (p ->> 'value')", "perform private.vet(p ->> 'value');")],
    ],
    'jsonb',
    `'{"mode": "1", "value": "${SUM}"}'`,
  ));

test("it is a warning with the caller's rights or behind a check, and nothing where no client can call it", async () => {
  const body = running("'select ' || p");
  expect(await levelsOf(RULE, define(body, 'f', 'text', 'invoker'))).toEqual(['warning f']);
  const guard = "if (auth.jwt() ->> 'admin') is distinct from 'yes' then raise exception 'no'; end if;";
  expect(await levelsOf(RULE, define(guard + body))).toEqual(['warning f']);
  expect(await levelsOf(RULE, define(body, 'f', 'int'))).toEqual([]);
  expect(await levelsOf(RULE, SCHEMA)).toEqual([]);
});

test('it names the argument and the statement, and its help closes the function', async () => {
  const sql = define(`\n${running("'select ' || p")}`);
  const [finding] = await findingsOf(RULE, sql);
  expect(finding.message).toBe(
    'public.f(text) puts p into EXECUTE unquoted. Anyone, without signing in, can run any SQL with the rights of postgres.',
  );
  expect(finding.related[0].location.line).toBe(3);
  expect(await levelsOf(RULE, [sql, fixOf(finding)])).toEqual([]);
  expect(await onPostgres([sql, fixOf(finding)], (client) => runAs(client, 'anon', "select f('1')"))).toBe('42501');
});
