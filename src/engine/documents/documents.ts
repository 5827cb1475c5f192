// Reads Safegres documents, and makes a database of each. Loaded only by a run that may have some.
import { resolve } from 'node:path';
import { Model } from '../../analysis/model.js';
import { isScript } from '../../app/files.js';
import type { Policy, Table } from '../../catalog/model.js';
import type { Config } from '../../config/config.js';
import { Disk } from '../../project/disk.js';
import { replay } from '../../replay/replay.js';
import { link, twinFinder } from '../../safegres/link.js';
import { isPrivateSchema, lower } from '../../safegres/lowering.js';
import { type DeclaredPolicy, type DeclaredTable, type Document, nodesOf } from '../../safegres/model.js';
import { isTrustedRole } from '../../safegres/privileges.js';
import { readJsonFile } from '../../safegres/read/json-file.js';
import { type LiveTable, readLiveRows } from '../../safegres/read/live-rows.js';
import { type MetaRecord, readRecords } from '../../safegres/read/records.js';
import { readSqlRows } from '../../safegres/read/sql-rows.js';
import { forgetColumns } from '../../safegres/read/tables.js';
import { setDocumentView } from '../../safegres/view.js';
import { isResolved } from '../../source/data.js';
import type { Diagnostic } from '../../source/diagnostic.js';
import { SourceFile } from '../../source/source-file.js';
import { isParserReady, loadParser } from '../../sql/parser.js';
import type { Database } from '../database.js';
import type { DocumentFiles, RowFiles } from './files.js';

interface Documents {
  readonly documents: readonly Document[];
  /** About what could not be read. */
  readonly diagnostics: readonly Diagnostic[];
  readonly context?: readonly SourceFile[];
}

export interface WrittenDocuments extends Documents {
  /** The absolute paths of the files that hold documents, or could not be read. */
  readonly paths: readonly string[];
}

const hasTables = ({ tables }: Document) => tables.length > 0;

/** Those in JSON and in scripts. */
export async function readDocumentFiles(
  { likely, named, others }: DocumentFiles,
  cwd: string,
): Promise<WrittenDocuments> {
  const disk = new Disk(cwd);
  // A file that was named must be there.
  for (const path of named) disk.head(path);
  const json = likely
    .filter((path) => !isScript(path))
    .map((path) => readJsonFile(disk.file(path), named.includes(path)));
  const hasScripts = likely.some(isScript) || (others.length > 0 && json.some(({ isFragment }) => isFragment));
  const scripts = hasScripts ? [(await import('../../safegres/read/scripts.js')).readScripts(likely, others, cwd)] : [];
  const read = [...json, ...scripts];
  const whole = read.flatMap((each) => each.documents).filter(hasTables);
  // Beside whole documents, a policy that stands alone is one of their parts, or is not in use.
  const documents = whole.length > 0 ? whole : read.flatMap(({ loose = [] }) => loose);
  const unread = read.flatMap((each) => each.diagnostics);
  const shown = [...documents.flatMap(filesOf), ...unread.flatMap(({ at }) => at?.file ?? [])].map(({ path }) => path);
  const paths = [...new Set(shown)].map((path) => resolve(cwd, path));
  const empty = named
    .filter((path) => paths.length === 0 || (!isScript(path) && !paths.includes(path)))
    .map((path): Diagnostic => ({ code: 'ignored-input', message: `${disk.shown(path)} holds no Safegres document.` }));
  return { documents, diagnostics: [...unread, ...empty], paths };
}

/** Adds a database for each document to those of the project's SQL or server. */
export async function withDocuments(
  databases: readonly Database[],
  written: Documents | undefined,
  rows: readonly RowFiles[],
  config: Config,
): Promise<Database[]> {
  if (!isParserReady()) await loadParser();
  const live = databases.flatMap(({ metaschema = [] }) => metaschema);
  const sets = [...(written ? [written] : []), ...readRows(rows, live)];
  const documents = sets.flatMap((each) => each.documents).filter(hasTables);
  const catalogs = databases.map(({ model }) => model.catalog);
  link(documents, catalogs);
  const twinOf = twinFinder(catalogs);
  const unreported = sets.flatMap(({ context = [] }) => context);
  const all = [...databases];
  for (const document of documents) all.push({ ...(await databaseOf(document, twinOf, config)), unreported });
  const unreadDocuments = sets.flatMap(({ diagnostics }) => diagnostics);
  const [first, ...rest] = all;
  return first ? [{ ...first, diagnostics: [...first.diagnostics, ...unreadDocuments], unreadDocuments }, ...rest] : [];
}

/** What a live metaschema holds stands in place of what files insert into it. */
function readRows(sets: readonly RowFiles[], live: readonly LiveTable[]): Documents[] {
  const inserted = sets.map(({ files, context }) => {
    const path = (files.find((file) => file.path.endsWith('policy.sql')) ?? files[0])?.path ?? '.';
    return { ...readSqlRows([...context, ...files]), context, path };
  });
  const hidden = live.filter(({ rows }) => rows === null).map(({ table }) => table);
  const message = `The role may not read all of the metaschema's ${hidden.join(', ')}, so its Safegres policies were not fully checked.`;
  const diagnostics: Diagnostic[] = hidden.length > 0 ? [{ code: 'ignored-input', message }] : [];
  if (live.some(({ rows }) => rows?.length)) {
    const records = readLiveRows(
      live,
      inserted.flatMap((each) => each.records),
    );
    return [{ documents: documentsOf(records, 'database', hidden), diagnostics }];
  }
  return [
    { documents: [], diagnostics },
    ...inserted.map((each) => ({ ...each, documents: documentsOf(each.records, each.path, [...each.unread]) })),
  ];
}

/** `unread` are the metaschema's tables that may have more rows. */
function documentsOf(records: readonly MetaRecord[], path: string, unread: readonly string[]): Document[] {
  const documents = readRecords(records, path);
  for (const table of documents[0]?.tables ?? []) {
    if (unread.length > 0) table.hasUnknownPolicies = table.hasUnknownGrants = true;
    if (unread.some((kind) => kind !== 'policy' && kind !== 'table_grant')) forgetColumns(table);
  }
  return documents;
}

function filesOf({ tables, policies }: Document): SourceFile[] {
  const places = [...tables, ...policies, ...policies.flatMap(nodesOf), ...policies.flatMap(({ faults }) => faults)];
  return [...new Set(places.map(({ at }) => at.file))].filter(({ path }) => path !== '');
}

async function databaseOf(
  document: Document,
  twinOf: (table: DeclaredTable) => Table | undefined,
  config: Config,
): Promise<Database> {
  const lowering = lower(document);
  const { catalog } = await replay({
    platform: 'postgres',
    platformSql: lowering.platformSql,
    files: [new SourceFile('', lowering.sql)],
    searchPath: undefined,
    placeholderStyle: 'psql',
    placeholders: new Map(),
    include: () => undefined,
  });
  const tables = new Map<Table, DeclaredTable>();
  const policies = new Map<Policy, DeclaredPolicy>();
  const subjects = new Map<DeclaredPolicy, Policy | Table>();
  const twins = new Map<DeclaredTable, Table>();
  for (const table of catalog.tables()) {
    const declared = table.origin === 'project' ? lowering.tables.get(table.at?.start ?? -1) : undefined;
    if (!declared) continue;
    tables.set(table, declared);
    const twin = declared.isNamed ? twinOf(declared) : undefined;
    if (twin) twins.set(declared, twin);
    for (const policy of declared.policies) subjects.set(policy, table);
    for (const policy of table.policies.toReversed()) {
      const written = lowering.policies.get(policy.at?.start ?? -1);
      if (written) policies.set(policy, written);
      if (written) subjects.set(written, policy);
    }
  }
  const clients = config.apiRoles ?? lowering.roles.filter((role) => !isTrustedRole(role));
  const roles = clients.flatMap((name) => catalog.roles.get(name) ?? []);
  const schemas = [...catalog.schemas.keys()].filter(
    (name) => config.exposedSchemas?.includes(name) || !isPrivateSchema(name),
  );
  const model = new Model({ catalog, exposure: { schemas, roles }, config: {}, files: [] });
  setDocumentView(model, { document, tables, policies, subjects, twins, inexact: lowering.inexact });
  return {
    path: document.path,
    layout: 'safegres',
    model,
    files: filesOf(document),
    diagnostics: unresolvedIn(document),
  };
}

function unresolvedIn({ tables }: Document): Diagnostic[] {
  return tables.flatMap(({ name, policies, unresolved }) => {
    const isUnresolved = (policy: DeclaredPolicy) =>
      policy.faults.length === 0 &&
      !policy.isConfigDerived &&
      nodesOf(policy).some(
        (node) => node.kind === 'unknown' || !isResolved(node.kind === 'raw' ? node.data : node.config),
      );
    const [at] = [...unresolved, ...policies.filter(isUnresolved).map((policy) => policy.at)];
    const message = `Part of the policies of ${name} is not known without running code, and was not checked.`;
    return at ? [{ code: 'unresolved-source', message, at }] : [];
  });
}
