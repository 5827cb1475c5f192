import type { Exposure } from '../analysis/access.js';
import { Model } from '../analysis/model.js';
import type { Catalog } from '../catalog/catalog.js';
import { splitNames } from '../catalog/lookup.js';
import type { Config } from '../config/config.js';
import type { LoadedConfig } from '../config/load.js';
import { didYouMean } from '../config/suggest.js';
import type { Project } from '../project/project.js';
import { replay } from '../replay/replay.js';
import type { Diagnostic } from '../source/diagnostic.js';
import type { SourceFile } from '../source/source-file.js';
import { presumesSupabase } from '../supabase/detect.js';
import { API_ROLES, DEFAULT_EXPOSED_SCHEMAS, supabaseSql } from '../supabase/platform.js';

/** A project, replayed. */
export interface Database {
  readonly project: Project;
  readonly model: Model;
  readonly files: readonly SourceFile[];
  readonly diagnostics: readonly Diagnostic[];
  /** Whether its files hold any SQL, sound or not. */
  readonly hasSql: boolean;
}

export async function buildDatabase(project: Project, config: Config): Promise<Database> {
  const platform = config.platform ?? project.platform ?? (presumesSupabase(project.files) ? 'supabase' : 'postgres');
  const { catalog, files, diagnostics, syntaxProblems, statements } = await replay({
    ...project,
    platform,
    platformSql: platform === 'supabase' ? supabaseSql(project) : '',
    placeholders: new Map([...project.placeholders, ...Object.entries(config.placeholders ?? {})]),
  });
  return {
    project,
    model: new Model(catalog, syntaxProblems, exposureOf(catalog, project, config), config.tenancy ?? {}),
    files,
    diagnostics: [...project.diagnostics, ...diagnostics],
    hasSql: statements + syntaxProblems.length > 0,
  };
}

function exposureOf(catalog: Catalog, project: Project, config: Config): Exposure {
  const named = (names: readonly string[]) => names.flatMap((name) => catalog.roles.get(name) ?? []);
  const authenticator = catalog.roles.get('authenticator');
  // PostgREST takes this setting over its own.
  const setting = authenticator?.settings.get('pgrst.db_schemas');
  const schemas = config.exposedSchemas ?? (setting === undefined ? project.exposedSchemas : splitNames(setting, ','));
  if (catalog.platform !== 'supabase') return { schemas, roles: config.apiRoles && named(config.apiRoles) };
  const custom = (authenticator?.memberOf ?? [])
    .map(({ role }) => role)
    .filter(({ origin, bypassRls, dropped }) => origin === 'project' && !bypassRls && !dropped);
  return {
    schemas: schemas ?? DEFAULT_EXPOSED_SCHEMAS,
    roles: config.apiRoles ? named(config.apiRoles) : [...named(API_ROLES), ...custom],
  };
}

/** A mistyped schema or role would hide findings, so names that no database has are reported. */
export function unknownNames(databases: readonly Database[], { config, spanOf }: LoadedConfig): Diagnostic[] {
  const catalogs = databases.map(({ model }) => model.catalog);
  const schemas = catalogs.flatMap((catalog) => [...catalog.schemas.keys()]);
  const roles = catalogs.flatMap((catalog) => [...catalog.roles.keys()]);
  const tables = catalogs
    .flatMap((catalog) => catalog.relations())
    .flatMap(({ schema, name }) => [`${schema.name}.${name}`, ...(schema.name === 'public' ? [name] : [])]);
  const check = (
    path: readonly string[],
    kind: string,
    names: readonly string[] | undefined,
    known: readonly string[],
  ) =>
    (names ?? []).flatMap((name, place): Diagnostic[] => {
      const message = `The config names ${kind} "${name}", which the history does not have.${didYouMean(name, known)}`;
      return known.includes(name) ? [] : [{ code: 'unused-config', message, at: spanOf([...path, place]) }];
    });
  return [
    ...check(['exposedSchemas'], 'schema', config.exposedSchemas, schemas),
    ...check(['apiRoles'], 'role', config.apiRoles, roles),
    ...check(
      ['tenancy', 'memberships'],
      'table',
      config.tenancy?.memberships?.map(({ table }) => table),
      tables,
    ),
    ...check(['tenancy', 'globalRoleTables'], 'table', config.tenancy?.globalRoleTables, tables),
  ];
}
