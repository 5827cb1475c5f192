import { beforeAll, expect, test } from 'vitest';
import { loadParser, parseSql } from '../../src/sql/parser.js';
import { parseAroundBody } from '../../src/sql/routine-statement.js';

beforeAll(loadParser);

test.each([
  `create function f() returns int as $$ select 'é𝄞', "a\\b" $$ language sql set search_path = '';`,
  `CREATE OR REPLACE PROCEDURE p(a text default $$x$$) LANGUAGE plpgsql AS /* here */ $é$ begin perform $$y$$; end $é$`,
  `create function f() returns int as $$ select 'é' $$ cost 5 set work_mem = 64 set search_path = a, 'b' language sql;`,
  `create function f() returns int language sql as $$ select 1 $$ return array[1, 2]`,
  `create function f(a int default cast('1' as int)) returns int language sql as $$ select a $$`,
  `create function f() returns int language sql as $$ select 1 $$ as $$$$`,
  `create function f() returns int language c as $$library$$, $$symbol$$`,
  `create function f() returns int language sql as 'select 1'`,
  `create function f() returns text language sql begin atomic select $$a$$ as b; end`,
  `create function f() returns int as $$ select 'é' $$ languag sql`,
  `create function f() returns int as $$ select 1`,
  `create function f() returns int as $$ select 1 $$$$x$$`,
])('keeping the body from the parser changes nothing in %j', (text) => {
  expect(parseAroundBody(text)).toEqual(parseSql(text));
});
