import type { Context } from '../binder/context.js';
import { type Catalog, PUBLIC } from '../catalog/catalog.js';
import { Lookup, schemasOnPath } from '../catalog/lookup.js';
import type { CatalogObject, Relation, Role } from '../catalog/model.js';
import type { Diagnostic, DiagnosticCode, SyntaxProblem } from '../source/diagnostic.js';
import type { Span } from '../source/source-file.js';
import type { Statement } from '../sql/script.js';
import { Editor } from './editor.js';
import type { PostgresError } from './errors.js';
import type { Frame } from './evaluator/frame.js';
import type { Contents } from './evaluator/stored-rows.js';
import type { Rows } from './evaluator/value.js';
import { SessionSettings } from './settings.js';

export const MIGRATION_ROLE = 'postgres';

/** A command that event triggers are told about. */
export interface Announcement {
  readonly tag: string;
  readonly object: CatalogObject;
}

type Executor = (statement: Statement, session: Session, frame: Frame | undefined) => Rows | undefined;

/** The connection that a history runs on. */
export class Session {
  readonly editor: Editor;
  readonly settings: SessionSettings;
  readonly diagnostics: Diagnostic[] = [];
  readonly syntaxProblems: SyntaxProblem[] = [];
  /** The rows that migrations have put in tables. */
  readonly contents = new Map<Relation, Contents>();
  /** By name, from PREPARE. */
  readonly prepared = new Map<string, Statement>();
  readonly comments = new Map<CatalogObject, string>();
  /** The temporary tables that were made ON COMMIT DROP. */
  readonly droppedOnCommit = new Set<Relation>();
  /** The open transaction, then its savepoints, with their places in the journal. */
  savepoints: { readonly name: string | undefined; readonly position: number }[] = [];
  /** The conditions of each exception handler around the running statement. */
  readonly handlers: (readonly string[])[] = [];
  announcements: Announcement[] = [];
  /** What the running event trigger is about. */
  event: readonly Announcement[] | undefined;
  /** Above zero while a branch is only tried, or rows are only followed. Nothing is reported then. */
  trials = 0;
  /** What is left of the running top-level statement's budget. */
  steps = 0;
  callDepth = 0;
  /** Counts the reads of things that may differ in the real database, such as the rows of a table. */
  guesses = 0;
  private readonly running: Statement[] = [];
  private readonly reported = new Set<string>();
  private readonly lookups = new Map<string, { version: number; role: Role; lookup: Lookup }>();

  constructor(
    readonly catalog: Catalog,
    private readonly executor: Executor,
  ) {
    this.editor = new Editor(catalog, () => this.at);
    this.settings = new SessionSettings(this.editor.journal, new Map([['search_path', catalog.initialSearchPath]]));
  }

  get statement(): Statement {
    const statement = this.running.at(-1);
    if (!statement) throw new TypeError('no statement is running');
    return statement;
  }

  /** The running statement. The platform's own SQL stands nowhere. */
  get at(): Span | undefined {
    return this.editor.origin === 'project' ? this.running.at(-1)?.at : undefined;
  }

  get sessionRole(): Role {
    return this.catalog.roles.get(this.settings.get('session_authorization') ?? MIGRATION_ROLE) ?? PUBLIC;
  }

  get role(): Role {
    return this.settings.definer ?? this.catalog.roles.get(this.settings.get('role') ?? '') ?? this.sessionRole;
  }

  /** The same object for as long as names keep their meaning, so that what was bound with it can be used again. */
  get lookup(): Lookup {
    const { catalog, role } = this;
    const setting = this.settings.get('search_path') ?? '';
    // ALTER DATABASE ... SET reaches only later sessions, and any file may have been deployed in one.
    const isUnset = setting === catalog.initialSearchPath && setting !== catalog.defaultSearchPath;
    const path = isUnset ? `${setting},${catalog.defaultSearchPath}` : setting;
    const { version } = this.editor.names;
    const known = this.lookups.get(path);
    if (known?.version === version && known.role === role) return known.lookup;
    const lookup = new Lookup(catalog, schemasOnPath(catalog, path, role));
    this.lookups.set(path, { version, role, lookup });
    return lookup;
  }

  /** For binding the running statement's expressions. */
  context(extra?: Partial<Context>): Context {
    return { lookup: this.lookup, excerpt: this.statement.sql, ...extra };
  }

  execute(statement: Statement, frame?: Frame): Rows | undefined {
    this.running.push(statement);
    try {
      return this.executor(statement, this, frame);
    } finally {
      this.running.pop();
    }
  }

  announce(tag: string, object: CatalogObject): void {
    if (this.catalog.eventTriggers.size > 0) this.announcements.push({ tag, object });
  }

  isCaught(error: PostgresError): boolean {
    return this.handlers.some((conditions) => conditions.some((condition) => error.matches(condition)));
  }

  /** Reports once for each key, which by default is the place and the message. */
  report(code: DiagnosticCode, message: string, at: Span | undefined, key?: string): void {
    const identity = key ?? `${at?.file.path ?? ''}:${String(at?.start)}:${message}`;
    if (this.trials > 0 || this.editor.origin !== 'project' || this.reported.has(identity)) return;
    this.reported.add(identity);
    this.diagnostics.push({ code, message, at });
  }
}
