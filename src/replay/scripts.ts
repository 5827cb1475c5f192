import { TEMPORARY_SCHEMA } from '../catalog/lookup.js';
import { causeOf } from '../source/input-error.js';
import type { SourceFile, Span } from '../source/source-file.js';
import { Fragment } from '../sql/fragment.js';
import { nameOf, tokens } from '../sql/lexer.js';
import { isParserReady, loadParser } from '../sql/parser.js';
import { type PlaceholderStyle, standInFor } from '../sql/placeholders.js';
import { readScript, type Statement } from '../sql/script.js';
import { attempt } from './attempt.js';
import { BulkData } from './bulk-data.js';
import { dropObjects } from './drop.js';
import { Unevaluable } from './errors.js';
import { parameterFrame } from './evaluator/frame.js';
import { store } from './evaluator/stored-rows.js';
import { HOLE } from './evaluator/value.js';
import { passOverBody } from './procedural/calls.js';
import { runDynamic } from './procedural/dynamic.js';
import { mayChangeCatalog, tablesWrittenBy } from './procedural/effects.js';
import { everything, reachOf, reachOfBroken } from './procedural/reach.js';
import type { Session } from './session.js';
import { doubtChanges, reportUnevaluated } from './uncertainty.js';

/** For each statement of a file. About a hundred thousand PL/pgSQL statements, or five million catalog rows. */
const STEP_BUDGET = 5_000_000;
/** What a statement touches is judged by its first words, and it may be too long to hold all of them. */
const LONGEST_JUDGED = 1024 * 1024;

export interface ScriptOptions {
  readonly placeholderStyle: PlaceholderStyle;
  readonly placeholders: ReadonlyMap<string, string>;
  readonly include: (name: string, from: SourceFile) => SourceFile | undefined;
}

/** Runs files on a session, as psql or a migration tool would. */
export class ScriptRunner {
  /** Every file that was read, also through `\i`. */
  readonly files = new Set<SourceFile>();
  statements = 0;
  private readonly variables: Map<string, string>;
  private readonly open: SourceFile[] = [];
  private readonly bulk: BulkData;
  private previous: Statement | undefined;

  constructor(
    private readonly session: Session,
    private readonly options: ScriptOptions,
  ) {
    this.variables = new Map(options.placeholders);
    this.bulk = new BulkData(session);
  }

  /** Each migration starts with a fresh role, fresh settings and no temporary objects. */
  async runMigration(file: SourceFile): Promise<void> {
    const { session } = this;
    await this.runFile(file);
    const temporary = session.catalog.schemas.get(TEMPORARY_SCHEMA);
    if (temporary) dropObjects(session, [temporary], 'cascade');
    session.savepoints = [];
    session.settings.clear();
    session.editor.journal.commit();
  }

  private async runFile(file: SourceFile): Promise<void> {
    const { session } = this;
    this.files.add(file);
    this.open.push(file);
    const valueOf = (name: string, at: Span) => this.placeholder(name, at);
    const passOver = (outline: string, size: number) => this.passOverRows(outline, size);
    for (const item of readScript(file, { style: this.options.placeholderStyle, valueOf }, passOver)) {
      if (item.kind === 'statement') this.runStatement(item.statement);
      else if (item.kind === 'psql') await this.runCommand(item.command, item.argument, item.at);
      else if (item.kind === 'note') session.diagnostics.push(item.diagnostic);
      else if (item.kind === 'too-complex') {
        this.statements++;
        this.giveUp(item.at, item.message);
      } else {
        session.syntaxProblems.push(item.problem);
        const { statement: at } = item.problem;
        doubtChanges(session, reachOfBroken(textOf(at), session), at);
      }
      if (!isParserReady()) await loadParser();
    }
    this.open.pop();
  }

  private runStatement(statement: Statement): void {
    const { session } = this;
    this.statements++;
    this.previous = statement;
    this.guarded(statement.at, () => attempt(statement, session));
    if (session.savepoints.length === 0) session.editor.journal.commit();
  }

  private passOverRows(outline: string, size: number): boolean {
    if (!this.bulk.passOver(outline, size)) return false;
    this.statements++;
    this.previous = undefined;
    return true;
  }

  /** Whatever goes wrong in one statement, the rest of the history is still replayed. */
  private guarded(at: Span, run: () => unknown): void {
    this.session.steps = STEP_BUDGET;
    try {
      run();
    } catch (error) {
      const isLimit = error instanceof Unevaluable || error instanceof RangeError;
      this.giveUp(at, isLimit ? causeOf(error) : `replay met a fault of its own (${causeOf(error)})`);
    }
  }

  private giveUp(at: Span, reason: string): void {
    const { session } = this;
    const what = `This statement was not evaluated: ${reason}.`;
    const whole = textOf(at);
    const text = whole.slice(0, LONGEST_JUDGED);
    if (text.length < whole.length && /^do\b/i.test(text)) {
      passOverBody(session, whole, what, at, true);
      return;
    }
    const reach = reachOf(text, session) ?? (mayChangeCatalog(text, session) ? everything(session) : undefined);
    for (const table of tablesWrittenBy(text, session)) store(table, session, { isComplete: false });
    if (reach) reportUnevaluated(session, what, doubtChanges(session, reach, at), at);
    else session.report('unevaluated-sql', what, at);
  }

  private placeholder(name: string, at: Span): string {
    const value = this.variables.get(name);
    if (value !== undefined) return value;
    const message = `The placeholder ${name} has no known value, so its name stands for it. Set it under "placeholders" in the config.`;
    this.session.report('assumed-input', message, at, `placeholder ${name}`);
    return standInFor(name);
  }

  private async runCommand(command: string, argument: string, at: Span): Promise<void> {
    const { session } = this;
    const [first, ...rest] = [...tokens(argument)];
    const unquoted = (text: string) => (text.startsWith("'") ? text.slice(1, -1).replaceAll("''", "'") : text);
    if (['i', 'ir', 'include', 'include_relative'].includes(command)) {
      const file = this.options.include(unquoted(argument.replace(/;$/, '')), at.file);
      if (file && !this.open.includes(file)) await this.runFile(file);
      else
        this.passOver(
          `The file that \\${command} names ${file ? 'includes itself' : 'was not found among the SQL files of the project'}.`,
          at,
          !file,
        );
    } else if (command === 'set' && first) {
      const name = first.kind === 'word' ? argument.slice(first.start, first.end) : nameOf(first);
      const value = argument.slice(rest[0]?.start ?? argument.length);
      // Backticks run a shell command, whose output is not known.
      if (!value.includes('`') && !this.options.placeholders.has(name)) this.variables.set(name, unquoted(value));
    } else if (command === 'gexec')
      this.guarded(at, () => {
        this.executeRows(at);
      });
    else if (command === 'if') {
      session.report('unevaluated-sql', "psql's \\if is not evaluated, so every branch was replayed.", at);
    }
  }

  private passOver(what: string, at: Span, mayChangeAnything: boolean): void {
    const { session } = this;
    reportUnevaluated(session, what, doubtChanges(session, mayChangeAnything ? everything(session) : [], at), at);
  }

  /** `\gexec` runs each cell of the last query's result. */
  private executeRows(at: Span): void {
    const { session, previous } = this;
    const result = previous && attempt(previous, session, parameterFrame([]));
    const written = Fragment.at(previous?.at ?? at);
    for (const cell of result?.rows.flatMap(({ values }) => values) ?? [])
      if (cell !== null) runDynamic(cell, [], written, session);
    if (!result || result.possible.length > 0) runDynamic(HOLE, [], written, session);
  }
}

function textOf({ file, start, end }: Span): string {
  return file.text.slice(start, end);
}
