const VERBS = ['select', 'insert', 'update', 'delete'];

export const grants = [{ roles: ['authenticated'], privileges: VERBS.map((verb) => [verb, '*']) }];

export const orgMembers = {
  $type: 'AuthzEntityMembership',
  data: { entity_field: 'entity_id', membership_type: 2 },
};
