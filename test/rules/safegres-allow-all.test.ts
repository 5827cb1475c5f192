import { expect, test } from 'vitest';
import {
  gist,
  gistOf,
  grant,
  json,
  lintFiles,
  LOOKUP,
  member,
  policy,
  READ,
  RESTRICTIVE,
  table,
} from '../safegres/support.js';

const all = (rest = {}) => policy('AuthzAllowAll', undefined, rest);

test.each([
  ['writes', table([all({ privileges: ['delete'] })], LOOKUP), ['error safegres-allow-all cities']],
  ['every granted verb', table([all()], LOOKUP), ['error safegres-allow-all cities']],
  ['reading owned data', table([member(), all(READ)]), ['warning safegres-allow-all trips']],
  ['a form', table([all({ privileges: ['insert'] })], LOOKUP), ['warning safegres-allow-all cities']],
  ['a with_check', table([member({ with_check: all() })]), ['error safegres-allow-all trips']],
  [
    "a role that may be a server's",
    table([all()], { grants: grant(undefined, 'worker') }),
    ['warning safegres-allow-all trips'],
  ],
  ['reading a lookup table', table([all(READ)], LOOKUP), []],
  ['a lookup table that grants only select', table([all()], { ...LOOKUP, grants: grant(['select']) }), []],
  ['grants that are not stated', table([all()], { ...LOOKUP, grants: undefined }), []],
  ['a restrictive guard', table([all(), member(RESTRICTIVE)]), []],
  ['a restrictive one', table([member(), all(RESTRICTIVE)]), []],
  ['the administrator', table([all()], { grants: grant(undefined, 'administrator') }), []],
])('%s', async (_, spec, findings) => {
  expect(await gistOf(spec)).toEqual(findings);
});

test('a junction is owned if a parent is', async () => {
  const junction = (source_table) => ({
    $type: 'RelationManyToMany',
    source_table,
    target_table: 'cities',
    grants: grant(['select']),
    policies: [all()],
  });
  const tables = [table([member()]), table([all(READ)], LOOKUP)];
  const report = await lintFiles({ 'a.json': json({ tables, relations: [junction('trips'), junction('cities')] }) });
  expect(gist(report)).toEqual(['warning safegres-allow-all trip_cities']);
});

test('the child of an owned table is owned, and its parent is not', async () => {
  const tables = [table([member()]), table([policy('AuthzAllowAll', {}, READ)], LOOKUP)];
  const of = async (source_table, target_table) =>
    gist(
      await lintFiles({
        'a.json': json({ tables, relations: [{ $type: 'RelationBelongsTo', source_table, target_table }] }),
      }),
    );
  expect(await of('cities', 'trips')).toEqual(['warning safegres-allow-all cities']);
  expect(await of('trips', 'cities')).toEqual([]);
});
