import type { Platform } from '../catalog/catalog.js';
import { quoteName, quoteText } from '../catalog/quote.js';
import { API_ROLES, isPlatformRole, PLATFORM_SCHEMAS } from '../supabase/platform.js';
import {
  addConstraints,
  attachToParents,
  completeRelation,
  createPolicy,
  createShell,
  createType,
  defineView,
  nameOf,
} from './definitions.js';
import type { Dump, Placed } from './dump.js';
import { alterRole, defaultGrantees, secure, secureRelation, setDefaults, storeSettings } from './permissions.js';

/** These extensions make tables as they are used, such as one for each queue. */
const MANAGED_SCHEMAS = ['pgmq', 'cron', '_timescaledb_internal'];

/** A database as SQL: first what the project cannot change, then the rest. */
export interface Script {
  readonly platformSql: string;
  readonly projectSql: string;
}

/** `lastPlatformOid` is known where the platform was made just before the project. Otherwise schemas tell them apart. */
export function scriptOf(dump: Dump, platform: Platform, lastPlatformOid?: number): Script {
  const isPlatforms = ({ oid, schema }: Placed) =>
    lastPlatformOid === undefined
      ? platform === 'supabase' && PLATFORM_SCHEMAS.includes(schema)
      : oid <= lastPlatformOid;
  const isManaged = (object: Placed) => object.inExtension || MANAGED_SCHEMAS.includes(object.schema);
  const isOwn = (object: Placed) => !isManaged(object) && !isPlatforms(object);
  const isOwnRole = (name: string) =>
    name !== 'postgres' && !name.startsWith('pg_') && !(platform === 'supabase' && isPlatformRole(name));
  // An extension's objects may lie in a schema of the project's.
  const shared = new Set([...dump.types, ...dump.relations].filter(isManaged).map(({ schema }) => schema));
  const objects = (own: boolean) => {
    const part = <T extends Placed>(all: readonly T[]) => all.filter((object) => isOwn(object) === own);
    return [
      `set search_path = ${dump.searchPath.map(quoteText).join(', ') || "''"}`,
      'set check_function_bodies = off',
      ...dump.roles.filter(({ name }) => isOwnRole(name) === own).map(({ name }) => `create role ${quoteName(name)}`),
      ...dump.schemas
        .filter((schema) => own || !isOwn(schema) || shared.has(schema.name))
        .map(({ name }) => `create schema if not exists ${quoteName(name)}`),
      ...part(dump.types).map(createType),
      ...part(dump.relations)
        .filter(({ form }) => form !== 'm' || !own)
        .map(createShell),
      ...part(dump.routines).flatMap(({ definition }) => definition ?? []),
    ];
  };
  const own = dump.relations.filter(isOwn);
  const expected = (relation: (typeof own)[number]) => [
    ...new Set([
      ...defaultGrantees(dump, relation),
      ...(platform === 'supabase' && relation.schema === 'public' ? API_ROLES : []),
    ]),
  ];
  const rest = [
    ...dump.extensions.map(
      ({ name, schema }) => `create extension if not exists ${quoteName(name)} schema ${quoteName(schema)}`,
    ),
    ...own.filter(({ form }) => form === 'm').flatMap(defineView),
    ...own.filter(({ form }) => form === 'v').flatMap(defineView),
    // Such a body is bound when it is made, and may name what came after its routine.
    ...dump.routines
      .filter(isOwn)
      .flatMap(({ definition }) =>
        definition !== null && /^(BEGIN ATOMIC|RETURN )/m.test(definition) ? definition : [],
      ),
    ...[false, true].flatMap((foreignKeys) => own.flatMap((table) => addConstraints(table, foreignKeys))),
    ...own.flatMap(completeRelation),
    ...dump.relations.filter((table) => !isManaged(table)).flatMap(attachToParents),
    ...dump.relations
      .filter((table) => !isManaged(table))
      .flatMap((table) => table.policies.map((policy) => createPolicy(table, policy))),
    ...dump.schemas.flatMap((schema) => secure('schema', quoteName(schema.name), schema)),
    ...dump.relations.flatMap((relation) => secureRelation(relation, expected(relation))),
    ...dump.routines
      .filter(({ definition }) => definition !== null)
      .flatMap((routine) => secure('function', `${nameOf(routine)}(${routine.arguments})`, routine)),
    ...(dump.buckets?.rows ?? []).map(
      (bucket) => `insert into storage.buckets (id, public) values (${quoteText(bucket.id)}, ${String(bucket.public)})`,
    ),
    ...setDefaults(dump),
    ...dump.roles.flatMap(alterRole),
    ...storeSettings(dump),
  ];
  const sqlOf = (statements: readonly string[]) => statements.map((statement) => `${statement};\n`).join('');
  return { platformSql: sqlOf(objects(false)), projectSql: sqlOf([...objects(true), ...rest]) };
}
