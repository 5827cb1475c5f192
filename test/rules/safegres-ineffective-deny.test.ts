import { expect, test } from 'vitest';
import { composite, gistOf, MEMBER, member, policy, READ, RESTRICTIVE, table } from '../safegres/support.js';

const deny = (rest = {}) => policy('AuthzDenyAll', {}, { privileges: ['delete'], ...rest });

test.each([
  ['beside a permissive policy', [member(), deny()], true],
  ['in an OR', [composite({ OR: [{ AuthzDenyAll: {} }, { AND: [{ AuthzEntityMembership: MEMBER }] }] })], true],
  ['restrictive', [member(), deny(RESTRICTIVE)], false],
  ['alone on its privilege', [member(READ), deny()], false],
  ['beside a restrictive one, which does deny', [member(), deny(), deny(RESTRICTIVE)], false],
  ['for another role', [member(), deny({ policy_role: 'anonymous' })], false],
])('%s', async (_, policies, isReported) => {
  expect(await gistOf(table(policies))).toEqual(isReported ? ['warning safegres-ineffective-deny trips'] : []);
});
