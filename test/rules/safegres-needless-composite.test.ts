import { expect, test } from 'vitest';
import { composite, gistOf, MEMBER, member, READ, RESTRICTIVE, table } from '../safegres/support.js';

const [org, own, time] = [
  { AuthzEntityMembership: MEMBER },
  { AuthzDirectOwner: { entity_field: 'rider_id' } },
  { AuthzTemporal: { valid_until_field: 'ends_at' } },
];

test.each([
  ['one leaf', [composite(org)], true],
  ['an OR', [composite({ BoolExpr: { boolop: 'OR_EXPR', args: [org, own] } }, READ)], true],
  ['an AND on its own', [composite({ AND: [org, time] })], true],
  ['a restrictive AND', [member(), composite({ AND: [own, time] }, RESTRICTIVE)], true],
  ['an AND beside another permissive policy', [member(), composite({ AND: [own, time] }, READ)], false],
  ['a restrictive OR', [member(), composite({ OR: [own, time] }, RESTRICTIVE)], false],
  ['a NOT', [composite({ AND: [org, { NOT: own }] })], false],
  ['an OR of ANDs', [composite({ OR: [{ AND: [org, time] }, { AND: [own, time] }] }, READ)], false],
])('%s', async (_, policies, isReported) => {
  expect(await gistOf(table(policies))).toEqual(isReported ? ['info safegres-needless-composite trips'] : []);
});
