import { cellOf } from '../analysis/matrix.js';
import { rightsOf } from '../analysis/rights.js';
import { COMMANDS, type Table } from '../catalog/model.js';
import { didYouMean } from '../config/suggest.js';
import { InputError } from '../source/input-error.js';
import { maskSecrets } from '../source/secrets.js';
import type { AccessReport, TableAccess } from './access-types.js';
import { type Database, withoutDocumentsBesideSql } from './database.js';
import { type Input, readConfig, readDatabases } from './input.js';
import { describe } from './snapshot.js';

const namesOf = ({ schema, name }: Table) => [`${schema.name}.${name}`, name];

/** Who can do what, to every table or to those of this name. */
export async function describeAccess(input: Input, wanted: string | undefined): Promise<AccessReport> {
  const databases = withoutDocumentsBesideSql(await readDatabases(input, await readConfig(input)));
  const all = databases.flatMap((database) => tablesOf(database).map((table) => ({ database, table })));
  const chosen = all.filter(({ table }) => wanted === undefined || namesOf(table).includes(wanted));
  if (wanted !== undefined && chosen.length === 0) {
    throw new InputError(
      `"${wanted}" is neither a table nor a path.${didYouMean(
        wanted,
        all.flatMap(({ table }) => namesOf(table)),
      )}`,
    );
  }
  return {
    version: 1,
    tables: chosen.map(({ database, table }) => accessTo(table, database)),
    diagnostics: databases.flatMap(({ model, diagnostics }) => describe(model, diagnostics).snapshot.diagnostics),
  };
}

/** The project's tables, and the platform's that it has policies on. */
function tablesOf({ model }: Database): Table[] {
  const platform = model.catalog
    .tables()
    .filter(({ origin, policies }) => origin === 'platform' && policies.length > 0);
  return [...model.tables, ...platform].sort((a, b) => (namesOf(a).join() < namesOf(b).join() ? -1 : 1));
}

function accessTo(table: Table, { model, path }: Database): TableAccess {
  const access = rightsOf(model).callers.map((caller) => {
    const cells = COMMANDS.map((command) => {
      const { rows, description } = cellOf(model, table, caller, command);
      return [command, { rows, description: maskSecrets(description) }] as const;
    });
    return [caller.role.name, Object.fromEntries(cells)] as const;
  });
  return {
    project: path,
    schema: table.schema.name,
    name: table.name,
    rls: table.rls,
    access: Object.fromEntries(access),
  };
}
