import { expect, test } from 'vitest';
import { composite, gistOf, policy, READ, table } from '../safegres/support.js';

const LIST = { array_field: 'guest_ids' };
const RELATED = {
  owned_schema: 'public',
  owned_table: 'tours',
  owned_table_key: 'guest_ids',
  owned_table_ref_key: 'trip_id',
  this_object_key: 'id',
};

test.each([
  policy('AuthzMemberList', LIST),
  policy('AuthzRelatedMemberList', RELATED),
  composite({ AND: [{ AuthzMemberList: LIST }, { NOT: { AuthzPublishable: {} } }] }, READ),
])('%j', async (list) => {
  expect(await gistOf(table([list]))).toEqual(['info safegres-member-list trips']);
});
