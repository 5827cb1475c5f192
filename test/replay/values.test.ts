import { test } from 'vitest';
import { expectSameValues } from './support.js';

test('format and the quoting functions build the same text', () =>
  expectSameValues(String.raw`
    format('%I.%I %L %s %%', 'a b', 'user', 'it''s', null)
    format('%2$s %1$I %s', 'A', 'b'), format('|%5s|%-5s|', 'a', 'b')
    format('%s %L %s', true, false, array[true]), concat(true, 1, null), 'a' || true, concat_ws('-', false, 'x')
    format('%s-%s', variadic array['a', 'b']), format('%L', array['a b', 'null', ''])
    quote_ident('select'), quote_ident('a"b'), quote_literal(E'a\\b'), quote_nullable(null), quote_literal(1)
    row(1, null, '', 'a "b"', E'c\\d')::text
    'abcdef'::varchar(3), repeat('é', 40)::name`));

test('text functions agree', () =>
  expectSameValues(String.raw`
    left('abcd', -1), right('abcd', -1), right('abcd', 2), substr('abcd', 0, 3), substring('abcd' from 2 for 2)
    trim(both '_' from '_a_'), rtrim('users', 's'), lpad('7', 2, '0'), rpad('abc', 2), initcap('org_members x')
    split_part('a.b.c', '.', 2), split_part('a.b', '.', -1), split_part('ab', '', 1), position('b' in 'abc')
    translate('a-b c', '- ', '_'), reverse('abc'), ascii('a'), chr(65), overlay('abcdef' placing 'X' from 2 for 3)
    string_to_array('a,b', ','), string_to_array('ab', null), string_to_array('ab', ''), string_to_array('a,x', ',', 'x')
    to_char(7, 'FM00'), to_char(7, '00'), to_char(12, 'FM999'), to_char(7, 'fm09')
    'abc' ^@ 'ab', starts_with('abc', 'b'), parse_ident('a."B c"'), md5('a')`));

test('patterns match alike', () =>
  expectSameValues(String.raw`
    'a_b' like 'a\_b', 'axb' like 'a\_b', 'a_b' like 'a!_%' escape '!', 'AB' ilike 'a%', 'ab' not like all (array['x%', 'y%'])
    'audit_x' similar to '(audit|log)\_%', 'ab' ~ '^A', 'ab' ~* '^A', 'ab' !~ 'c$', 'a b' ~ '[[:<:]]b', 'a]' ~ '[]x]'
    regexp_replace('auth.uid() = auth.uid()', 'auth\.(uid|jwt)\(\)', '(select auth.\1())', 'g')
    regexp_replace('SELECT auth.uid() or auth.uid()', '(?<!SELECT )auth\.uid\(\)', '(\&)', 'gi')
    regexp_replace('a b', '\mb\M', '$1\2'), regexp_replace('aaa', 'a', 'b', 2), regexp_replace('aaa', 'a', 'b', 1, 0)
    substring('t_2024' from '\d+'), substring('a.b' from '\.(.*)'), regexp_substr('ab12', '\d+'), regexp_match('ab', '(x)?(b)')
    regexp_split_to_array('a, b', '(,)\s*'), regexp_count('aA', 'a', 1, 'i')`));

test('arrays are built, cut and compared alike', () =>
  expectSameValues(`
    null::text[] || 'a'::text, 'a'::text || null::text[], array[1] || 2 || array[3], array[[1, 2]] || array[3, 4]
    (array['a', 'b', 'c'])[2:], (array['a', 'b', 'c'])[:2], (array['a', 'b', 'c'])[0:1], (array[[1, 2], [3, 4]])[2][1]
    (array[[1, 2], [3, 4]])[2:2][1:2], (array[[1, 2], [3, 4]])[1]
    array_length(array[[1, 2, 3]], 2), array_length('{}'::int[], 1), cardinality(array[[1, 2]]), array_ndims(array[[1]])
    array_to_string(array['a', null], ',', '*'), array_remove(array['a', null], null), array_replace(array[1, 2], 1, 3)
    array['a'] <@ '{a,b}', array['a'] && array['b'], 'a' = any ('{a,"b c"}'), 1 <> all (array[2, null]), array[1] = '{1}'
    array_position(array['a', 'b'], 'b'), array_cat(null, array[1]), array_prepend(0, array[1])`));

test('JSON is read and built alike', () =>
  expectSameValues(`
    '{"a": [1, {"b": "c"}]}'::jsonb #>> '{a,1,b}', '[1, 2]'::jsonb -> -1, '{"a": null}'::jsonb ->> 'a'
    ('{"a": {"b": 1}}'::jsonb)['a']['b'], jsonb_extract_path_text('{"a": {"b": 1}}', 'a', 'b')
    '{"a": 1, "b": [1, 2]}'::jsonb @> '{"b": [2]}', '["a"]'::jsonb <@ '["a", "b"]', '["a"]'::jsonb @> '"a"'
    '{"a": 1}'::jsonb ? 'a', '["a"]'::jsonb ?| array['a', 'z'], '{"a": 1}'::jsonb ?& array['a', 'z']
    '{"a": 1, "b": 2}'::jsonb - 'a', '{"a": 1}'::jsonb || '{"b": 2}', '[1]'::jsonb || '2'::jsonb
    ('{"a": true}'::jsonb -> 'a')::bool, ('{"a": "2"}'::jsonb ->> 'a')::int + 1, jsonb_typeof('[]')
    jsonb_build_object('bb', 1, 'a', array['x']), to_jsonb('a'::text), jsonb_build_array(1, null)`));

test('numbers and logic agree', () =>
  expectSameValues(`
    7 / 2, -7 % 3, 7::numeric / 2 = 3.5, 7.5 / 2.5 = 3, floor(2.5), ceil(2.1), round(2.5), power(2, 3), abs(-1)
    null and false, null or true, not null::bool, 1 in (2, null), 2 between 1 and 3, null is distinct from 1
    coalesce(null, 'a'), nullif('a', 'a'), greatest(1, null, 2), case 2 when 1 then 'a' else 'b' end, num_nonnulls(1, null)
    ('a', 1) in (('a', 1), ('b', 2)), ('a', 1) not in (values ('a', 2)), (1, 2) < (1, 3)`));

test('literal dates are computed and printed alike', () =>
  expectSameValues(`
    date '2024-01-31' + 1, date '2024-01-31' + interval '1 month', date '2024-03-01' - date '2024-02-01'
    (date '2024-01-01' + 3 * interval '1 month')::date, date '2024-01-01' + (2 || ' months')::interval - interval '1 day'
    to_char(date '2024-03-05', 'YYYY_MM_DD'), to_char(date '2024-03-05', '"y"YYYY"m"MM'), to_char(date '2024-11-05', 'yy"q"Q')
    date_trunc('month', timestamp '2024-03-05 10:00'), date_trunc('week', date '2024-03-07')::date, make_date(2024, 2, 1)
    extract(year from date '2024-03-05'), date_part('month', date '2024-03-05'), date '2024-01-01' < '2024-02-01'
    make_date(2024, 1, 1) + make_interval(months => 2), to_date('2024-02-03', 'YYYY-MM-DD')
    generate_series(date '2024-01-01', date '2024-03-01', interval '1 month')::date
    generate_series('2024-01-01'::timestamp, '2024-01-02', '12 hours')`));
