import { expect, test } from 'vitest';
import { gistOf, grant, member, policy, READ, RESTRICTIVE, table } from '../safegres/support.js';

const published = (rest = {}) => policy('AuthzPublishable', {}, rest);

test.each([
  ['update', table([member(), published({ privileges: ['select', 'update'] })]), 'error'],
  ['every granted verb', table([published()]), 'error'],
  ['a restrictive one, which locks drafts', table([member(), published(RESTRICTIVE)]), 'warning'],
  ['select', table([member(), published(READ)]), undefined],
  ['a table that grants only select', table([published()], { grants: grant(['select']) }), undefined],
])('%s', async (_, spec, level) => {
  expect(await gistOf(spec)).toEqual(level ? [`${level} safegres-publishable-write trips`] : []);
});
