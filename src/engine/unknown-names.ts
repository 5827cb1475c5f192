import { columnSpellingsOf, isCalled, spellingsOf } from '../analysis/house/house-names.js';
import type { Catalog } from '../catalog/catalog.js';
import type { Config } from '../config/config.js';
import type { LoadedConfig } from '../config/load.js';
import { didYouMean } from '../config/suggest.js';
import type { Diagnostic } from '../source/diagnostic.js';
import { InputError } from '../source/input-error.js';
import type { Database } from './database.js';

/** Names of one kind that the config gives together, each with the path of its key. */
interface Mention {
  readonly kind: 'schema' | 'role' | 'table' | 'column' | 'function';
  readonly names: readonly (readonly [name: string, path: readonly (string | number)[]])[];
  readonly known: (catalog: Catalog) => string[];
}

const listed = (path: readonly string[], names: readonly string[] = []): Mention['names'] =>
  names.map((name, place) => [name, [...path, place]]);
const single = (path: readonly string[], name: string | undefined): Mention['names'] =>
  name === undefined ? [] : [[name, path]];

const schemas = (names: Mention['names']): Mention => ({
  kind: 'schema',
  names,
  known: (catalog) => [...catalog.schemas.keys()],
});
const tables = (names: Mention['names']): Mention => ({
  kind: 'table',
  names,
  known: (catalog) => catalog.relations().flatMap(spellingsOf),
});
const functions = (names: Mention['names']): Mention => ({
  kind: 'function',
  names,
  known: (catalog) => catalog.routines().flatMap(spellingsOf),
});

/** Reports the config's names that no database has. A mistyped schema or role would hide findings, so it stops the run. */
export function unknownNames(databases: readonly Database[], { config, spanOf }: LoadedConfig): Diagnostic[] {
  return [...mentionsIn(config), ...houseMentionsIn(config)].flatMap(({ kind, names, known: knownIn }) => {
    const known = new Set(names.length > 0 ? databases.flatMap(({ model }) => knownIn(model.catalog)) : []);
    const stated = names.map(([name]) => name);
    return names.flatMap(([name, path]): Diagnostic[] => {
      if (known.has(name)) return [];
      const suggestion = didYouMean(
        name,
        [...known].filter((each) => !stated.includes(each)),
      );
      const message = `The config names ${kind} "${name}", which the database does not have.${suggestion}`;
      if ((kind === 'schema' || kind === 'role') && (suggestion || !stated.some((each) => known.has(each))))
        throw new InputError(message);
      return [{ code: 'unused-config', message, at: spanOf(path) }];
    });
  });
}

function mentionsIn({ exposedSchemas, apiRoles, tenancy }: Config): Mention[] {
  return [
    schemas(listed(['exposedSchemas'], exposedSchemas)),
    { kind: 'role', names: listed(['apiRoles'], apiRoles), known: (catalog) => [...catalog.roles.keys()] },
    tables(
      listed(
        ['tenancy', 'memberships'],
        tenancy?.memberships?.map(({ table }) => table),
      ),
    ),
    tables(listed(['tenancy', 'globalRoleTables'], tenancy?.globalRoleTables)),
  ];
}

function houseMentionsIn({ house = {} }: Config): Mention[] {
  const { silos, identity, forbiddenReads = {}, preferredHelpers = {}, entityLinks } = house;
  const columnsIn = (catalog: Catalog) => catalog.tables().flatMap(({ columns }) => columns);
  return [
    schemas(listed(['house', 'silos', 'schemas'], silos?.schemas)),
    {
      kind: 'column',
      names: single(['house', 'silos', 'tenantColumn'], silos?.tenantColumn),
      known: (catalog) => columnsIn(catalog).map(({ name }) => name),
    },
    {
      kind: 'table',
      names: single(['house', 'identity', 'table'], identity?.table),
      known: (catalog) => catalog.tables().flatMap(spellingsOf),
    },
    {
      kind: 'column',
      names: single(['house', 'identity', 'ownerColumn'], identity && `${identity.table}.${identity.ownerColumn}`),
      known: (catalog) =>
        columnsIn(catalog)
          .filter(({ relation }) => isCalled(relation, identity?.table ?? ''))
          .flatMap(columnSpellingsOf),
    },
    ...Object.entries(forbiddenReads).flatMap(([table, helpers]) => [
      tables(single(['house', 'forbiddenReads', table], table)),
      functions(listed(['house', 'forbiddenReads', table], helpers)),
    ]),
    ...Object.entries(preferredHelpers).map(([old, preferred]) =>
      functions([old, preferred].flatMap((name) => single(['house', 'preferredHelpers', old], name))),
    ),
    {
      kind: 'column',
      names: listed(['house', 'entityLinks', 'columns'], entityLinks?.columns),
      known: (catalog) => columnsIn(catalog).flatMap(columnSpellingsOf),
    },
    tables(listed(['house', 'entityLinks', 'tables'], entityLinks?.tables)),
  ];
}
