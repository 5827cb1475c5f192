import type { LoadedConfig } from '../config/load.js';
import { didYouMean } from '../config/suggest.js';
import type { Diagnostic } from '../source/diagnostic.js';
import { InputError } from '../source/input-error.js';
import type { Database } from './database.js';

/** Reports the config's names that no database has. A mistyped schema or role would hide findings, so it stops the run. */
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
      if (known.includes(name)) return [];
      const suggestion = didYouMean(
        name,
        known.filter((each) => !names?.includes(each)),
      );
      const message = `The config names ${kind} "${name}", which the database does not have.${suggestion}`;
      if (kind !== 'table' && (suggestion || !names?.some((each) => known.includes(each))))
        throw new InputError(message);
      return [{ code: 'unused-config', message, at: spanOf([...path, place]) }];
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
