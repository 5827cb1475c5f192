import { type EmbeddedDatabase, openEmbedded } from '../postgres/embedded/database.js';
import type { EmbeddedHistory } from '../postgres/embedded/history.js';
import type { Reply } from '../postgres/embedded/messages.js';
import { Lost } from '../postgres/embedded/sandbox.js';
import { RESET_USER } from '../postgres/embedded/steps.js';
import type { Diagnostic } from '../source/diagnostic.js';
import { maskSecrets } from '../source/secrets.js';
import { describeFailure, inconclusive, Obstacle, type Outcome } from './outcome.js';

/** In milliseconds, for all the attempts at one finding or one table. */
const TIME_LIMIT = 20_000;
/** Each costs the whole history again. */
const MOST_RESTARTS = 5;
/** With more, the engine's own stack ends before Postgres can raise 54001. */
const STACK_DEPTH = '100kB';

/** Embedded Postgres with the history applied. If an experiment hangs or crashes it, the next gets a new one. */
export class Laboratory {
  /** What went wrong while the history was applied. */
  diagnostics: readonly Diagnostic[] = [];
  private database: EmbeddedDatabase | undefined;
  private starts = 0;
  private deadline = Infinity;
  /** Savepoints and rollbacks go with the next statement, as each trip costs more than they do. */
  private pending: string[] = [];
  private readonly answers = new Map<string, unknown>();

  constructor(
    private readonly history: EmbeddedHistory,
    private readonly timeLimit = TIME_LIMIT,
  ) {}

  async start(): Promise<void> {
    this.starts++;
    this.database = await openEmbedded(this.history);
    this.diagnostics = this.database.diagnostics;
    // The engine starts with no session user on record, so a rollback would have none to return to.
    await this.database.session.require(`${RESET_USER}; set max_stack_depth = '${STACK_DEPTH}'`);
  }

  async stop(): Promise<void> {
    await this.database?.stop();
    this.database = undefined;
    this.pending = [];
  }

  /** Runs it in a transaction that is rolled back. */
  async experiment<T>(work: () => Promise<T>): Promise<T | Outcome> {
    const givenUp = (why: string): Outcome => ({ ...inconclusive(why), steps: [] });
    if (!this.database && this.starts > MOST_RESTARTS)
      return givenUp(`it was not tried, since embedded Postgres had hung or crashed ${this.starts} times`);
    if (!this.database) await this.start();
    this.deadline = performance.now() + this.timeLimit;
    try {
      // Nothing is committed, so what is deferred would never be checked.
      return await this.within('begin; set constraints all immediate', 'rollback', work);
    } catch (error) {
      if (error instanceof Obstacle) return givenUp(error.message);
      if (!(error instanceof Lost)) throw error;
      await this.stop();
      return givenUp(`embedded Postgres was lost on a statement: ${maskSecrets(error.message)}`);
    }
  }

  /** Runs it, and takes back all that it did. */
  async branch<T>(work: () => Promise<T>): Promise<T> {
    return this.within('savepoint branch', 'rollback to branch; release branch', work);
  }

  /** Runs SQL, which is taken back if it fails or its reply is not wanted. */
  async attempt(sql: string, isWanted: (reply: Reply) => boolean = () => true): Promise<Reply> {
    if (performance.now() > this.deadline) throw new Obstacle(`it took more than ${this.timeLimit / 1000} s`);
    const prelude = [...this.pending.splice(0), 'savepoint attempt'].join('; ');
    const reply = await this.session.run(sql, true, this.timeLimit, prelude);
    if (reply.failure || !isWanted(reply)) this.pending.push('rollback to attempt');
    this.pending.push('release attempt');
    return reply;
  }

  /** The JSON that a query gives. Undefined if it fails or gives nothing. */
  async ask<T>(sql: string): Promise<T | undefined> {
    const cell = (await this.attempt(sql)).cells?.[0];
    return cell === undefined ? undefined : (JSON.parse(cell) as T);
  }

  /** The same, for a query whose answer no experiment changes. It is not meant to fail, unless there is a way round. */
  async recall<T>(sql: string, ifItFails?: () => Promise<T>): Promise<T | undefined> {
    if (!this.answers.has(sql)) {
      const { failure, cells: [cell] = [] } = await this.attempt(sql);
      if (failure && !ifItFails) throw new Obstacle(`the catalog could not be read: ${describeFailure(failure)}`);
      this.answers.set(sql, failure ? await ifItFails?.() : cell && JSON.parse(cell));
    }
    return this.answers.get(sql) as T | undefined;
  }

  private get session(): EmbeddedDatabase['session'] {
    if (!this.database) throw new Lost('it was not started');
    return this.database.session;
  }

  private async within<T>(opening: string, closing: string, work: () => Promise<T>): Promise<T> {
    this.pending.push(opening);
    try {
      return await work();
    } finally {
      this.pending.push(closing);
    }
  }
}
