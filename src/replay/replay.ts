import { WrittenBody } from '../binder/routine-source.js';
import { Catalog, type Platform } from '../catalog/catalog.js';
import type { Bucket } from '../catalog/model.js';
import { quoteName } from '../catalog/quote.js';
import type { Diagnostic, SyntaxProblem } from '../source/diagnostic.js';
import { SourceFile } from '../source/source-file.js';
import { isParserReady, loadParser } from '../sql/parser.js';
import { contentsOf, isBucketTable } from './evaluator/stored-rows.js';
import { newRole, newSchema } from './new-objects.js';
import { type ScriptOptions, ScriptRunner } from './scripts.js';
import { MIGRATION_ROLE, Session } from './session.js';
import { executeStatement } from './statements/index.js';
import { SYSTEM_SCHEMAS } from './system/relations.js';

const PREDEFINED_ROLES = ['pg_read_all_data', 'pg_write_all_data'];
const EMPTY_DATABASE =
  'create schema public; grant usage on schema public to public; create extension plpgsql schema pg_catalog;';

export interface History extends ScriptOptions {
  readonly platform: Platform;
  /** Makes what the platform has before the first migration. */
  readonly platformSql: string;
  /** The search_path that the migration tool sets. It creates the first of these schemas itself. */
  readonly searchPath: readonly string[] | undefined;
  readonly files: readonly SourceFile[];
  /** The migration tool of a project's files. The definitions that were read from a database have none. */
  readonly layout?: string;
}

export interface Replayed {
  readonly catalog: Catalog;
  readonly diagnostics: readonly Diagnostic[];
  readonly syntaxProblems: readonly SyntaxProblem[];
  /** With those that others include. */
  readonly files: readonly SourceFile[];
  readonly statements: number;
}

/** The catalog that a history leaves in an empty database. */
export async function replay(history: History): Promise<Replayed> {
  if (!isParserReady()) await loadParser();
  const session = new Session(new Catalog(history.platform), executeStatement);
  await prepareDatabase(session, history);
  const runner = new ScriptRunner(session, history);
  for (const file of history.files) await runner.runMigration(file);
  const { catalog } = session;
  const diagnostics = history.layout === undefined ? session.diagnostics : session.diagnostics.map(withWayOut);
  catalog.buckets = bucketsOf(session);
  const syntaxProblems = [...session.syntaxProblems, ...(await problemsInBodies(catalog))];
  return { catalog, diagnostics, syntaxProblems, files: [...runner.files], statements: runner.statements };
}

function withWayOut(diagnostic: Diagnostic): Diagnostic {
  const { code, message, at } = diagnostic;
  // Embedded Postgres knows no more than replay does of psql's \if, or of a file that is missing.
  const isPsql = at?.file.text.startsWith('\\i', at.start);
  return code === 'unevaluated-sql' && !isPsql
    ? { ...diagnostic, message: `${message} Try --engine postgres.` }
    : diagnostic;
}

async function prepareDatabase(session: Session, history: History): Promise<void> {
  const { editor, catalog, settings } = session;
  editor.origin = 'system';
  newRole(session, MIGRATION_ROLE, { origin: 'platform', superuser: true, bypassRls: true, login: true });
  for (const name of PREDEFINED_ROLES) newRole(session, name);
  for (const name of SYSTEM_SCHEMAS) newSchema(session, name);
  editor.origin = 'platform';
  await new ScriptRunner(session, history).runMigration(new SourceFile('', EMPTY_DATABASE + history.platformSql));
  editor.origin = 'project';
  const [first] = history.searchPath ?? [];
  if (first === undefined) return;
  if (!catalog.schemas.has(first)) newSchema(session, first);
  settings.initial.set(
    'search_path',
    [...(history.searchPath ?? []).map(quoteName), catalog.initialSearchPath].join(', '),
  );
}

function bucketsOf(session: Session): Bucket[] {
  const table = session.catalog.tables().find(isBucketTable);
  return (table ? contentsOf(table, session).rows : []).flatMap((row) => {
    const [id, isPublic] = [row.get('id'), row.get('public')];
    return typeof id === 'string'
      ? [{ id, public: typeof isPublic === 'boolean' ? isPublic : undefined, at: row.at }]
      : [];
  });
}

/** Only the bodies that survive are parsed: most of a long history's were replaced. */
async function problemsInBodies(catalog: Catalog): Promise<SyntaxProblem[]> {
  const problems: SyntaxProblem[] = [];
  for (const routine of catalog.routines()) {
    const { source, at } = routine;
    if (!at || !(source instanceof WrittenBody) || !source.isChecked) continue;
    const body = source.parse(routine);
    if (body.kind === 'unreadable' && body.problem) problems.push({ ...body.problem, statement: at });
    if (!isParserReady()) await loadParser();
  }
  return problems;
}
