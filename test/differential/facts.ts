// A catalog as lines of text, finer than the snapshot. Postgres's side is read straight from its answer, because the
// live reader builds its catalog with replay's own code and would share its faults.
import { quoteName } from '../../src/catalog/quote.js';
import { PLATFORM_SCHEMAS } from '../../src/supabase/platform.js';

const isOwn = (schema) => ![...PLATFORM_SCHEMAS, 'pg_catalog', 'information_schema', 'pg_temp'].includes(schema);
const granted = (on, grants) =>
  grants.flatMap(({ role, privileges }) => privileges.map((privilege) => `${on}: ${role} may ${privilege}`));
const held = (on, { grants }) => grants.map(({ grantee, privilege }) => `${on}: ${grantee.name} may ${privilege}`);
const roleFacts = ({ name, bypassRls, inherit, login }, memberships) =>
  name.startsWith('pg_')
    ? []
    : [
        `role ${name}: bypassrls ${bypassRls}, inherit ${inherit}, login ${login}`,
        ...memberships.map(([role, inherits]) => `role ${name}: in ${role}, inherit ${inherits}`),
      ];
const columnFact = (on, column) =>
  `${on}.${column.name}: not null ${column.notNull}, identity ${column.isIdentity}, default ${Boolean(column.default) || column.isGenerated}`;
// A key to a partitioned table uses up a name for each partition, in a way that differs between versions.
const constraintFact = (on, name) => `${on}: constraint ${name.replace(/_fkey\d+$/, '_fkey')}`;
const indexName = (definition) => /INDEX "?(.+?)"? ON /.exec(definition)[1];

/** The answer leaves out the keys and indexes that a partition has from its parent, so those show once it is detached. */
export function factsOfDump({ roles, schemas, types, relations, routines }) {
  const own = (all) => all.filter(({ schema }) => isOwn(schema));
  const owned = (on, { owner, grants }) => [`${on}: owned by ${owner}`, ...granted(on, grants)];
  return [
    ...roles.flatMap((role) =>
      roleFacts(
        role,
        role.memberOf.map((each) => [each.role, each.inherit]),
      ),
    ),
    ...own(schemas).flatMap((schema) => (schema.name === 'public' ? [] : owned(`schema ${schema.name}`, schema))),
    ...own(types).map(({ schema, name }) => `type ${schema}.${name}`),
    ...own(routines).flatMap((routine) => owned(`${routine.schema}.${routine.name}()`, routine)),
    ...own(relations).flatMap((relation) => {
      const on = `${relation.schema}.${relation.name}`;
      return [
        ...owned(on, relation),
        ...relation.columns.flatMap((column) => [
          columnFact(on, column),
          ...granted(`${on}.${column.name}`, column.grants),
        ]),
        ...relation.parents.map((parent) => `${on}: child of ${parent}`),
        ...(relation.isPartition ? [] : relation.indexes).map((definition) => `${on}: index ${indexName(definition)}`),
        ...(relation.isPartition ? [] : relation.constraints).map(({ name }) => constraintFact(on, name)),
        ...relation.triggers.map(({ name, enabled }) => `${on}: trigger ${name}, enabled ${enabled}`),
      ];
    }),
  ];
}

export function factsOfCatalog(catalog) {
  const schemas = [...catalog.schemas.values()].filter(({ name }) => isOwn(name));
  const own = (all) => all.filter(({ schema }) => isOwn(schema.name));
  const owned = (on, { owner, acl }) => [`${on}: owned by ${owner.name}`, ...held(on, acl)];
  return [
    ...[...catalog.roles.values()].flatMap((role) =>
      roleFacts(
        role,
        role.memberOf.filter((each) => !each.role.dropped).map((each) => [each.role.name, each.inherit]),
      ),
    ),
    ...schemas.flatMap((schema) => (schema.name === 'public' ? [] : owned(`schema ${schema.name}`, schema))),
    ...schemas.flatMap((schema) => [...schema.types.keys()].map((name) => `type ${schema.name}.${name}`)),
    ...own(catalog.routines()).flatMap((routine) => owned(`${routine.schema.name}.${routine.name}()`, routine)),
    ...own([...catalog.tables(), ...catalog.views()]).flatMap((relation) => {
      const on = `${relation.schema.name}.${relation.name}`;
      const { parents = [], constraints = [] } = relation;
      return [
        ...owned(on, relation),
        ...relation.columns.flatMap((column) => [columnFact(on, column), ...held(`${on}.${column.name}`, column.acl)]),
        ...parents.map(({ schema, name }) => `${on}: child of ${quoteName(schema.name)}.${quoteName(name)}`),
        ...(relation.isPartition ? [] : relation.indexes)
          .filter((index) => !constraints.some((each) => each.index === index))
          .map(({ name }) => `${on}: index ${name}`),
        ...(relation.isPartition ? [] : constraints).map(({ name }) => constraintFact(on, name)),
        ...relation.triggers.map(({ name, enabled }) => `${on}: trigger ${name}, enabled ${enabled}`),
      ];
    }),
  ];
}
