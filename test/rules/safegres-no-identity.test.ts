import { expect, test } from 'vitest';
import { composite, gistOf, MEMBER, member, policy, READ, RESTRICTIVE, table } from '../safegres/support.js';

const WINDOW = { valid_until_field: 'ends_at' };
const time = (rest = {}) => policy('AuthzTemporal', WINDOW, rest);
const isNull = (sval) => ({
  NullTest: { arg: { ColumnRef: { fields: [{ String: { sval } }] } }, nulltesttype: 'IS_NULL' },
});
const memberOr = (node, rest = READ) => composite({ OR: [{ AuthzEntityMembership: MEMBER }, node] }, rest);

test.each([
  ['alone', [time(READ)], 'warning'],
  ['beside a permissive check', [member(), time(READ)], 'warning'],
  ['on writes', [time()], 'error'],
  ['a value test', [policy('AuthzValueAllowed', { column: 'note', allowed: ['x'], operator: 'in' }, READ)], 'warning'],
  ['a raw test in an OR', [memberOr(isNull('note'))], 'warning'],
  ['writing rows that belong to nobody', [memberOr(isNull('entity_id'), {})], 'error'],
  [
    'as all that narrows AuthzAllowAll',
    [policy('AuthzAllowAll', {}, READ), time({ ...READ, ...RESTRICTIVE })],
    'warning',
  ],
  ['reading rows that belong to nobody', [memberOr(isNull('entity_id'))], undefined],
  ['a NOT alone', [composite({ NOT: { AuthzEntityMembership: MEMBER } })], 'warning'],
  ['restrictive', [member(), time(RESTRICTIVE)], undefined],
  ['under a restrictive check', [time(), member(RESTRICTIVE)], undefined],
  ['narrowing published rows', [policy('AuthzPublishable', {}, READ), time({ ...READ, ...RESTRICTIVE })], undefined],
  ['a raw call, which may ask who', [memberOr({ FuncCall: {} })], undefined],
])('%s', async (_, policies, level) => {
  expect(await gistOf(table(policies))).toEqual(level ? [`${level} safegres-no-identity trips`] : []);
});
