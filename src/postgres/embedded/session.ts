import type { Failure, Reply } from './messages.js';
import { Lost, type Sandbox } from './sandbox.js';

/** For this package's own SQL, and for starting Postgres on a busy machine. */
export const GENEROUS_LIMIT = 300_000;

const SAVEPOINT = 'safegres_lint_statement';

/** The one session of embedded Postgres. */
export class Session {
  inTransaction = false;

  constructor(
    private readonly sandbox: Sandbox,
    private readonly statementTimeout: number,
  ) {}

  /** Runs SQL so that its failure costs nothing else, also inside a transaction. */
  async attempt(sql: string, { keepsCells = false, controlsTransaction = false } = {}): Promise<Reply> {
    const isGuarded = this.inTransaction;
    if (isGuarded) await this.require(`savepoint ${SAVEPOINT}`);
    const reply = await this.run(sql, keepsCells, this.statementTimeout);
    if (!isGuarded || !this.inTransaction) return reply;
    if (reply.failure) await this.require(`rollback to ${SAVEPOINT}; release ${SAVEPOINT}`);
    // A release would take along a savepoint that the statement made.
    else if (!controlsTransaction) await this.require(`release ${SAVEPOINT}`);
    return reply;
  }

  /** Runs SQL without which the run cannot go on. */
  async require(sql: string): Promise<void> {
    const { failure } = await this.run(sql, false, GENEROUS_LIMIT);
    if (failure) throw new Lost(`${failure.message} (SQLSTATE ${failure.code})`);
  }

  async commit(): Promise<Failure | undefined> {
    return this.inTransaction ? (await this.run('commit', false, this.statementTimeout)).failure : undefined;
  }

  async query(sql: string): Promise<readonly Record<string, unknown>[]> {
    return (await this.sandbox.ask({ kind: 'query', sql }, GENEROUS_LIMIT)).rows ?? [];
  }

  /** Writes control files and scripts where Postgres looks for extensions. */
  async install(files: Readonly<Record<string, string>>): Promise<void> {
    await this.sandbox.ask({ kind: 'install', files }, GENEROUS_LIMIT);
  }

  /** Runs SQL as it is, within `limit` milliseconds. */
  async run(sql: string, keepsCells: boolean, limit: number, prelude = ''): Promise<Reply> {
    const reply = await this.sandbox.ask({ kind: 'run', sql, keepsCells, prelude }, limit);
    this.inTransaction = reply.inTransaction ?? false;
    return reply;
  }
}
