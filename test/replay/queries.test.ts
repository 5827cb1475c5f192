import { test } from 'vitest';
import { expectSameAnswers } from './support.js';

const PAIRS = `(values ('a', 1), ('a', 2), ('b', 2), ('c', null)) p (k, n)`;

test('joins of every kind give the same rows', () =>
  expectSameAnswers('', [
    `select k, m from ${PAIRS} left join (values (2, 'x')) o (n, m) using (n) order by 1, 2`,
    `select k, m from ${PAIRS} right join (values (1, 'x'), (9, 'y')) o (n, m) on o.n = p.n order by 2`,
    `select k, n, m from ${PAIRS} full join (values (1, 'x'), (9, 'y')) o (n, m) using (n) order by 1, 2`,
    `select k, i from ${PAIRS} cross join lateral generate_series(1, n) i order by 1, 2`,
    `select k, x from ${PAIRS} left join lateral (select n + 1 as x where n > 1) l on true order by 1, 2`,
    `select * from unnest(array['a', 'b'], array[1]) with ordinality u (k, n, i)`,
    `select * from unnest(array[('a'::text, 1), ('b'::text, 2)]) u (k text, n int)`,
  ]));

test('grouping, ordering and set operations agree', () =>
  expectSameAnswers('', [
    `select k, count(n), sum(n), array_agg(n order by n desc) from ${PAIRS} group by k having count(*) > 0 order by k`,
    `select string_agg(distinct k, ',' order by k desc), count(*) filter (where n = 2), bool_or(n > 1) from ${PAIRS}`,
    `select jsonb_agg(n), jsonb_object_agg(k, n), max(k) from ${PAIRS}`,
    `select distinct on (k) k, n from ${PAIRS} order by k, n desc limit 2 offset 1`,
    `select k from ${PAIRS} except select 'b' union select 'z' order by 1`,
    `select k from ${PAIRS} except all select 'a' order by 1`,
    `select k from ${PAIRS} intersect all select 'a'`,
    `select array(select distinct unnest(array[k, 'z']) from ${PAIRS} order by 1)`,
  ]));

test('window functions number and sum alike', () =>
  expectSameAnswers('', [
    `select k, row_number() over (partition by k order by n desc) from ${PAIRS} order by k, n`,
    `select rank() over w, dense_rank() over w, lag(k) over (order by k, n), lead(n, 1, 0) over (order by k, n) from ${PAIRS} window w as (order by n) order by k, n`,
    `select count(*) over (partition by k), sum(n) over (order by k), first_value(k) over (order by k desc) from ${PAIRS} order by k, n`,
    `select k, row_number() over (order by count(*) desc, k) from ${PAIRS} group by k order by 2`,
  ]));

test('recursive queries run until nothing is new', () =>
  expectSameAnswers('', [
    `with recursive r (n) as (select 1 union all select n + 1 from r where n < 4) select n from r`,
    `with recursive e (a, b) as (values (1, 2), (2, 3), (3, 1)), r as (select 1 as n union select b from r join e on a = n) select * from r order by 1`,
  ]));

test('JSON documents turn into rows', () =>
  expectSameAnswers('', [
    `select * from jsonb_to_recordset('[{"t": "a", "roles": ["x", "y"], "n": 1}, {"t": "b"}]') as s (t text, roles text[], n int)`,
    `select * from jsonb_to_record('{"t": "a", "o": {"b": 1}}') as s (o jsonb, t text)`,
    `select key, c from jsonb_each('{"bb": ["x"], "a": ["y", "z"]}') e, jsonb_array_elements_text(e.value) c`,
    `select e ->> 't', i from jsonb_array_elements('[{"t": "a"}]') with ordinality x (e, i)`,
    `select (jsonb_each_text('{"a": 1}')).key`,
    `select to_jsonb(p) ->> 'k', row_to_json(p) ->> 'n' from ${PAIRS}`,
  ]));
