// pg_catalog's tables about everything but relations.
import type { Role, SqlType } from '../../catalog/model.js';
import { resultType } from '../../catalog/signature.js';
import { countingFromZero, UNKNOWN } from '../evaluator/value.js';
import { OWN_TYPES, typeId } from './object-ids.js';
import { aclItems, printAcl } from './privileges.js';
import {
  type Extent,
  type Getters,
  relations,
  routines,
  type SystemTable,
  systemTable,
  unknown,
  userTypes,
} from './table.js';

const DEFAULT_ACL_CLASSES = { table: 'r', sequence: 'S', function: 'f', type: 'T', schema: 'n' };

const roles = ({ catalog }: Extent) => [...catalog.roles.values()];
const publications = ({ catalog }: Extent) => [...catalog.publications.values()];
const published = (extent: Extent) =>
  publications(extent).flatMap((publication) =>
    publication.tables.filter(({ dropped }) => !dropped).map((table) => ({ publication, table })),
  );

function types(extent: Extent): SqlType[] {
  const defined = [...userTypes(extent), ...relations(extent).filter(({ kind }) => kind !== 'sequence')];
  const elements: SqlType[] = [
    ...OWN_TYPES.map((name) => ({ name })),
    ...defined.map((definition) => ({ name: definition.name, definition })),
  ];
  return [...elements, ...elements.map((type) => ({ ...type, isArray: true }))];
}

const roleColumns: Getters<Role> = {
  oid: ({ id }) => id,
  rolname: ({ name }) => name,
  rolsuper: ({ superuser }) => superuser,
  rolinherit: ({ inherit }) => inherit,
  rolcanlogin: ({ login }) => login,
  rolbypassrls: ({ bypassRls }) => bypassRls,
};

export const objectTables = (): Record<string, SystemTable> => ({
  pg_namespace: systemTable(({ catalog }) => [...catalog.schemas.values()], {
    oid: ({ id }) => id,
    nspname: ({ name }) => name,
    nspowner: ({ owner }) => owner.id,
    nspacl: aclItems,
  }),
  pg_proc: systemTable(routines, {
    oid: ({ id }) => id,
    proname: ({ name }) => name,
    pronamespace: ({ schema }) => schema.id,
    proowner: ({ owner }) => owner.id,
    prolang: ({ language }) => typeId({ name: `language ${language}` }),
    prokind: ({ form }) => form.charAt(0),
    prosecdef: ({ securityDefiner }) => securityDefiner,
    proisstrict: ({ strict }) => strict,
    proretset: ({ returnsSet }) => returnsSet,
    provolatile: ({ volatility }) => volatility.charAt(0),
    pronargs: ({ inputs }) => inputs.length,
    pronargdefaults: ({ inputs }) => inputs.filter((input) => input.default).length,
    prorettype: (routine) => typeId(resultType(routine)),
    proargtypes: ({ inputs }) =>
      countingFromZero(
        inputs.map(({ type }) => typeId(type)),
        'vector',
      ),
    proargmodes: ({ parameters }) =>
      parameters.every(({ mode }) => mode === 'in')
        ? null
        : parameters.map(({ mode }) => (mode === 'inout' ? 'b' : mode.charAt(0))),
    proargnames: ({ parameters }) =>
      parameters.some(({ name }) => name) ? parameters.map(({ name }) => name ?? '') : null,
    prosrc: ({ source }) => source?.text ?? UNKNOWN,
    proconfig: ({ settings }) => (settings.size > 0 ? [...settings].map((setting) => setting.join('=')) : null),
    proacl: aclItems,
  }),
  pg_language: systemTable(
    (extent) => [...new Set(['sql', 'plpgsql', 'c', 'internal', ...routines(extent).map(({ language }) => language)])],
    {
      oid: (name) => typeId({ name: `language ${name}` }),
      lanname: (name) => name,
    },
  ),
  pg_type: systemTable(types, {
    oid: typeId,
    typname: ({ name, isArray }) => (isArray ? `_${name}` : name),
    typelem: (type) => (type.isArray ? typeId({ ...type, isArray: false }) : 0),
    typnamespace: ({ definition }, { catalog }) =>
      (definition?.schema ?? catalog.schemas.get('pg_catalog'))?.id ?? null,
    typtype: ({ definition, isArray }) =>
      !definition || isArray
        ? 'b'
        : definition.kind !== 'type'
          ? 'c'
          : definition.form === 'other'
            ? 'r'
            : definition.form.charAt(0),
    typrelid: ({ definition, isArray }) => (definition && definition.kind !== 'type' && !isArray ? definition.id : 0),
  }),
  pg_enum: systemTable(
    (extent) => userTypes(extent).flatMap((type) => type.labels.map((label, place) => ({ type, label, place }))),
    {
      enumtypid: ({ type }) => type.id,
      enumlabel: ({ label }) => label,
      enumsortorder: ({ place }) => place + 1,
    },
  ),
  pg_default_acl: systemTable(
    ({ catalog }) => [...catalog.defaultPrivileges].filter(({ acl, schema }) => !schema || acl.grants.length > 0),
    {
      defaclrole: ({ role }) => role.id,
      defaclnamespace: ({ schema }) => schema?.id ?? 0,
      defaclobjtype: ({ objectClass }) => DEFAULT_ACL_CLASSES[objectClass],
      defaclacl: ({ acl, role }) => printAcl(acl, role),
    },
  ),
  pg_roles: systemTable(roles, roleColumns),
  pg_authid: systemTable(roles, roleColumns),
  pg_user: systemTable((extent) => roles(extent).filter(({ login }) => login), {
    usename: ({ name }) => name,
    usesysid: ({ id }) => id,
    usesuper: ({ superuser }) => superuser,
  }),
  pg_auth_members: systemTable(
    (extent) => roles(extent).flatMap((member) => member.memberOf.map(({ role }) => ({ member, role }))),
    {
      roleid: ({ role }) => role.id,
      member: ({ member }) => member.id,
    },
  ),
  pg_extension: systemTable(({ catalog }) => [...catalog.extensions.values()], {
    oid: ({ id }) => id,
    extname: ({ name }) => name,
    extnamespace: ({ schema }) => schema.id,
    extversion: unknown,
  }),
  pg_event_trigger: systemTable(({ catalog }) => [...catalog.eventTriggers.values()], {
    evtname: ({ name }) => name,
    evtevent: ({ event }) => event,
    evtfoid: ({ routine }) => routine?.id ?? -1,
  }),
  pg_publication: systemTable(publications, {
    oid: ({ id }) => id,
    pubname: ({ name }) => name,
    puballtables: () => false,
  }),
  pg_publication_rel: systemTable(published, {
    prpubid: ({ publication }) => publication.id,
    prrelid: ({ table }) => table.id,
  }),
  pg_publication_tables: systemTable(published, {
    pubname: ({ publication }) => publication.name,
    schemaname: ({ table }) => table.schema.name,
    tablename: ({ table }) => table.name,
  }),
});
