import { expect, test } from 'vitest';
import { gistOf, member, policy, table } from '../safegres/support.js';

const DOCUMENTED = {
  entity_field: 'trip_id',
  membership_type: 2,
  obj_schema: 'public',
  obj_table: 'trips',
  obj_field: 'entity_id',
};
const fields = ['trip_id', 'entity_id'].map((name) => ({ name, type: 'uuid' }));

test.each([
  ['as documented', {}, true],
  ['with sel_obj alone', { sel_obj: true }, true],
  ['with sel_field alone', { sel_field: 'id' }, true],
  ['with both', { sel_obj: true, sel_field: 'id' }, false],
  ['on a column that holds the entity', { entity_field: 'entity_id' }, false],
  ['where the parent is the entity', { obj_field: 'id' }, false],
])('%s', async (_, more, isReported) => {
  const legs = table([policy('AuthzRelatedEntityMembership', { ...DOCUMENTED, ...more })], {
    table_name: 'legs',
    nodes: ['DataId'],
    fields,
  });
  expect(await gistOf(table([member()]), legs)).toEqual(isReported ? ['warning safegres-related-membership legs'] : []);
});
