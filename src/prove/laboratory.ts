import { type EmbeddedDatabase, openEmbedded } from '../postgres/embedded/database.js';
import type { EmbeddedHistory } from '../postgres/embedded/history.js';
import type { Reply } from '../postgres/embedded/messages.js';
import { Lost } from '../postgres/embedded/sandbox.js';
import type { Diagnostic } from '../source/diagnostic.js';
import { maskSecrets } from '../source/secrets.js';
import { describeFailure, inconclusive, Obstacle, type Outcome } from './outcome.js';

/** In milliseconds, for all the attempts at one finding or one table. */
export const TIME_LIMIT = 20_000;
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
  private readonly answers = new Map<string, unknown>();

  constructor(
    private readonly history: EmbeddedHistory,
    private readonly timeLimit = TIME_LIMIT,
  ) {}

  async start(): Promise<void> {
    this.starts++;
    this.database = await openEmbedded(this.history);
    this.diagnostics = this.database.diagnostics;
    await this.database.session.require(`set max_stack_depth = '${STACK_DEPTH}'`);
  }

  async stop(): Promise<void> {
    await this.database?.stop();
    this.database = undefined;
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
    await this.session.require('savepoint attempt');
    const reply = await this.session.run(sql, true, this.timeLimit);
    const isKept = !reply.failure && isWanted(reply);
    await this.session.require(`${isKept ? '' : 'rollback to attempt; '}release attempt`);
    return reply;
  }

  /** The JSON that a query gives. Undefined if it fails or gives nothing. */
  async ask<T>(sql: string): Promise<T | undefined> {
    const cell = (await this.attempt(sql)).cells?.[0];
    return cell === undefined ? undefined : (JSON.parse(cell) as T);
  }

  /** The same, for a query that should not fail and whose answer no experiment changes. */
  async recall<T>(sql: string): Promise<T | undefined> {
    if (!this.answers.has(sql)) {
      const { failure, cells: [cell] = [] } = await this.attempt(sql);
      if (failure) throw new Obstacle(`the catalog could not be read: ${describeFailure(failure)}`);
      this.answers.set(sql, cell === undefined ? undefined : JSON.parse(cell));
    }
    return this.answers.get(sql) as T | undefined;
  }

  private get session(): EmbeddedDatabase['session'] {
    if (!this.database) throw new Lost('it was not started');
    return this.database.session;
  }

  private async within<T>(opening: string, closing: string, work: () => Promise<T>): Promise<T> {
    await this.session.require(opening);
    const result = await work().catch(async (error: unknown) => {
      if (!(error instanceof Lost)) await this.session.require(closing);
      throw error;
    });
    await this.session.require(closing);
    return result;
  }
}
