import { type GatedTables, gatedTablesOf } from '../analysis/clients/gated-tables.js';
import { cellOf } from '../analysis/rights/matrix.js';
import { doubtsAbout } from '../analysis/model.js';
import { rightsOf } from '../analysis/rights/rights.js';
import { restricts } from '../app/rowgate/model.js';
import { COMMANDS, type Table } from '../catalog/model.js';
import { didYouMean } from '../config/suggest.js';
import { InputError } from '../source/input-error.js';
import { maskSecrets } from '../source/secrets.js';
import type { AccessReport, TableAccess } from './access-types.js';
import { type Database, withoutDocumentsBesideSql } from './database.js';
import { type Input, readConfig, readWithApp } from './input.js';
import { describe } from './snapshot.js';

const namesOf = ({ schema, name }: Table) => [`${schema.name}.${name}`, name];

/** Who can do what, to every table or to those of this name. */
export async function describeAccess(input: Input, wanted: string | undefined): Promise<AccessReport> {
  const { databases: read, app } = await readWithApp(input, await readConfig(input));
  if (read.length === 0)
    throw new InputError(
      'There is application code but no SQL, so no table is known. Name the migrations, or pass --live.',
    );
  const databases = withoutDocumentsBesideSql(read);
  const gated = new Map(databases.map((each) => [each, app && gatedTablesOf(app.facts, each.model)]));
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
    tables: chosen.map(({ database, table }) => accessTo(table, database, gated.get(database))),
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

function accessTo(table: Table, { model, path }: Database, gated: GatedTables | undefined): TableAccess {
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
    guardedBy: layerOf(table, gated),
    access: Object.fromEntries(access),
  };
}

function layerOf(table: Table, gated: GatedTables | undefined): TableAccess['guardedBy'] {
  const policy = gated?.policyOf(table);
  const hasRls = table.rls && doubtsAbout(table, 'rls').length === 0;
  if (restricts(policy)) return hasRls ? 'both' : 'rowgate';
  if (hasRls) return 'rls';
  const mayHaveRls = (table.origin === 'assumed' && !table.rlsAt) || doubtsAbout(table, 'rls').length > 0;
  return mayHaveRls || (!policy && gated?.stores.some(({ isOpen }) => isOpen)) ? 'unknown' : 'neither';
}
