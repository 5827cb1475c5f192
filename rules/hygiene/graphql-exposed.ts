import { doubtsAbout } from '../../src/analysis/model.js';
import { headOf } from '../../src/source/source-file.js';
import type { Rule } from '../rule.js';
import { nameOf, whoActsAs } from '../wording.js';

export const graphqlExposed: Rule = {
  id: 'graphql-exposed',
  level: 'warning',
  category: 'security',
  strict: true,
  advisorNames: ['pg_graphql_anon_table_exposed', 'pg_graphql_authenticated_table_exposed'],
  summary: 'A table or view whose name and columns an API role can see through GraphQL introspection.',
  description:
    "pg_graphql describes each relation on which the caller has SELECT, whatever its policies. That shows no rows, but it shows the schema's names, columns and relationships.",
  remedy:
    'Revoke SELECT from the roles that have no use for it. If nothing uses GraphQL, drop the extension pg_graphql.',

  *check({ catalog, access }) {
    if (!catalog.extensions.has('pg_graphql')) return;
    // pg_graphql shows partitions, and not their parent.
    for (const relation of [...catalog.tables().filter(({ form }) => form !== 'partitioned'), ...catalog.views()]) {
      const role = access.apiRoles.find((each) => access.commandsReaching(each, relation).includes('select'));
      if (!role || relation.origin !== 'project') continue;
      yield {
        subject: relation,
        message: `${whoActsAs(role)} can see the name and columns of ${nameOf(relation)} through GraphQL introspection.`,
        at: headOf(relation.at),
        related: [{ message: `Granted to ${role.name} here.`, at: access.grantOf(role, 'select', relation)?.at }],
        help: `If ${role.name} has no use for it, revoke SELECT. If nothing uses GraphQL, drop the extension pg_graphql.`,
        doubts: doubtsAbout(relation, 'definition', 'grants'),
      };
    }
  },
};
