import type { Exposure } from '../analysis/access.js';
import type { Catalog } from '../catalog/catalog.js';
import { splitNames } from '../catalog/lookup.js';
import type { Config } from '../config/config.js';
import { API_ROLES, DEFAULT_EXPOSED_SCHEMAS } from '../supabase/platform.js';

/** Undefined if nothing says. PostgREST takes a setting in the database over its own, which `ofApi` is. */
export function exposedSchemasOf(
  catalog: Catalog,
  config: Config,
  ofApi: readonly string[] | undefined,
): readonly string[] | undefined {
  const setting =
    catalog.roles.get('authenticator')?.settings.get('pgrst.db_schemas') ?? catalog.settings.get('pgrst.db_schemas');
  return config.exposedSchemas ?? (setting === undefined ? ofApi : splitNames(setting, ','));
}

export function exposureOf(catalog: Catalog, config: Config, schemas: readonly string[] | undefined): Exposure {
  const named = (names: readonly string[]) => names.flatMap((name) => catalog.roles.get(name) ?? []);
  if (catalog.platform !== 'supabase') return { schemas, roles: config.apiRoles && named(config.apiRoles) };
  const custom = (catalog.roles.get('authenticator')?.memberOf ?? [])
    .map(({ role }) => role)
    .filter(({ origin, bypassRls, dropped }) => origin === 'project' && !bypassRls && !dropped);
  return {
    schemas: schemas ?? DEFAULT_EXPOSED_SCHEMAS,
    roles: config.apiRoles ? named(config.apiRoles) : [...named(API_ROLES), ...custom],
  };
}
