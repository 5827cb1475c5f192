// Each org runs a fleet. Every table here has one mistake for the linter to find.
import { grants, orgMembers } from './shared.js';

export const definition = {
  tables: [
    {
      table_name: 'trips',
      nodes: ['DataEntityMembership'],
      fields: [{ name: 'fare', type: 'numeric' }],
      grants,
      // Meant for the owners of the trip's org.
      policies: [{ $type: 'AuthzMembership', data: { membership_type: 2, is_owner: true } }],
    },
    {
      table_name: 'routes',
      nodes: ['DataEntityMembership', 'DataPublishable'],
      grants,
      // Meant to let everyone read the published routes.
      policies: [orgMembers, { $type: 'AuthzPublishable' }],
    },
    {
      table_name: 'stops',
      nodes: ['DataId'],
      grants,
      policies: [
        {
          // Meant for the members of the route's org.
          $type: 'AuthzRelatedEntityMembership',
          data: {
            entity_field: 'route_id',
            membership_type: 2,
            obj_schema: 'app_public',
            obj_table: 'routes',
            obj_field: 'entity_id',
          },
        },
      ],
    },
  ],
  relations: [{ $type: 'RelationBelongsTo', source_table: 'stops', target_table: 'routes', delete_action: 'c' }],
};
