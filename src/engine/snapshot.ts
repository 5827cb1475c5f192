import { limitsReached } from '../analysis/limits.js';
import type { Model } from '../analysis/model.js';
import { COMMANDS, type Policy, type Routine, type Table, type View } from '../catalog/model.js';
import { hasPrivilege } from '../catalog/privileges.js';
import type { Diagnostic } from '../source/diagnostic.js';
import { InputError } from '../source/input-error.js';
import { withoutDocumentsBesideSql } from './database.js';
import { type Input, readConfig, readDatabases } from './input.js';
import { reportedDiagnostic } from './locations.js';
import type { Snapshot } from './snapshot-types.js';

type Listed = Table | View | Policy | Routine;

export async function takeSnapshot(input: Input): Promise<Snapshot> {
  const databases = withoutDocumentsBesideSql(await readDatabases(input, await readConfig(input)));
  const [database, ...others] = databases;
  if (!database || others.length > 0) {
    throw new InputError(
      `A snapshot is of one project. Name one of these: ${databases.map(({ path }) => path).join(', ')}.`,
    );
  }
  return describe(database.model, database.diagnostics).snapshot;
}

/** A snapshot, and the object behind each of its entries. */
export function describe(
  model: Model,
  diagnostics: readonly Diagnostic[],
): { snapshot: Snapshot; objects: Map<object, Listed> } {
  const { catalog, access, syntaxProblems } = model;
  const objects = new Map<object, Listed>();
  const list = <T extends Listed, Entry extends object>(all: readonly T[], entryOf: (object: T) => Entry): Entry[] => {
    const entries = all
      .filter(({ origin }) => origin === 'project')
      .map((object) => {
        const entry = entryOf(object);
        objects.set(entry, object);
        return { entry, key: JSON.stringify(Object.values(entry)) };
      });
    return entries.sort((a, b) => (a.key < b.key ? -1 : Number(a.key > b.key))).map(({ entry }) => entry);
  };
  const names = ({ schema, name }: Table | View | Routine) => ({ schema: schema.name, name });
  const unparsed = syntaxProblems.map(({ message, at }): Diagnostic => ({
    code: 'statement-fails',
    message: `Postgres cannot parse this: ${message}.`,
    at,
  }));
  const snapshot: Snapshot = {
    version: 1,
    tables: list(catalog.tables(), (table) => ({
      ...names(table),
      rls: table.rls,
      forceRls: table.forceRls,
      columns: table.columns.map(({ name }) => name),
      access: Object.fromEntries(
        access.apiRoles.map((role) => [role.name, COMMANDS.filter((command) => hasPrivilege(role, command, table))]),
      ),
    })),
    views: list(catalog.views(), (view) => ({
      ...names(view),
      materialized: view.materialized,
      securityInvoker: view.securityInvoker,
    })),
    policies: list(
      catalog.tables().flatMap(({ policies }) => policies),
      ({ table, name, command, permissive, roles }) => ({
        schema: table.schema.name,
        table: table.name,
        name,
        command,
        permissive,
        roles: roles.map((role) => role.name).sort(),
      }),
    ),
    functions: list(
      catalog.routines().filter(({ form }) => form !== 'aggregate'),
      (routine) => ({
        ...names(routine),
        argCount: routine.inputs.length,
        securityDefiner: routine.securityDefiner,
        searchPathSet: routine.settings.has('search_path'),
        executableBy: access.apiRoles.filter((role) => hasPrivilege(role, 'execute', routine)).map(({ name }) => name),
      }),
    ),
    diagnostics: [...diagnostics, ...limitsReached(model), ...unparsed].map(reportedDiagnostic),
  };
  return { snapshot, objects };
}
