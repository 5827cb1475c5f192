import type { Platform } from '../../catalog/catalog.js';
import { quoteText } from '../../catalog/quote.js';
import type { Diagnostic } from '../../source/diagnostic.js';
import type { Extensions } from './extensions.js';
import { failureDiagnostic } from './failures.js';
import type { Failure } from './messages.js';
import { CREATE_MISSING } from './platform.js';
import type { Session } from './session.js';
import { RESET_USER, type Step } from './steps.js';
import { STUBBED_INDEX, SWITCHED_ON } from './stubs/index.js';

/** A transaction is in the way: of CONCURRENTLY, a procedure's COMMIT, a new enum value, or pending triggers. */
const NEEDS_COMMIT = ['25001', '2D000', '55P04', '55006'];
const MOST_REMEDIES = 100;

/** Applies migrations statement by statement, making up for what a real server would have had. */
export class Runner {
  readonly diagnostics: Diagnostic[] = [];
  /** The step to blame if the database is lost. */
  current: Step | undefined;
  /** The open transaction is the one that a migration tool puts around a file, not one that the file began. */
  private isImplicit = false;

  constructor(
    private readonly session: Session,
    private readonly extensions: Extensions,
    private readonly platform: Platform,
  ) {}

  /** Each migration starts with a fresh role, fresh settings and no temporary objects. */
  async runMigration(steps: readonly Step[], skipped: ReadonlyMap<Step, unknown>): Promise<void> {
    for (const step of steps) {
      if (skipped.has(step)) continue;
      this.current = step;
      await this.runStep(step);
    }
    await this.commit();
    await this.session.require('discard all');
    await this.session.require(RESET_USER);
    this.current = undefined;
  }

  private async runStep(step: Step): Promise<void> {
    const { session } = this;
    if (step.kind === 'transactional' && !session.inTransaction) {
      await session.require('begin');
      this.isImplicit = true;
    }
    if (step.kind === 'transaction-control') this.isImplicit = false;
    const options = { keepsCells: step.kind === 'generator', controlsTransaction: step.kind === 'transaction-control' };
    const seen = new Set<string>();
    let { failure, cells } = await session.attempt(step.sql, options);
    while (failure && !seen.has(failure.message) && seen.size < MOST_REMEDIES && (await this.remedy(failure, step))) {
      seen.add(failure.message);
      ({ failure, cells } = await session.attempt(step.sql, options));
    }
    if (!failure) for (const sql of cells ?? []) await this.runStep({ sql, at: step.at, kind: 'plain' });
    else if (step.kind !== 'index' || !STUBBED_INDEX.test(failure.message))
      this.diagnostics.push(failureDiagnostic(failure, step));
  }

  /** Whether the statement is worth another try. */
  private async remedy({ code, message }: Failure, { at }: Step): Promise<boolean> {
    if (this.isImplicit && NEEDS_COMMIT.includes(code)) {
      await this.commit();
      return true;
    }
    // Roles belong to the server, not to the database, so histories commonly leave them out.
    const [, role] = /^role "(.+)" does not exist$/.exec(message) ?? [];
    if (role !== undefined) return this.create('role', role);
    const [, extension] = /^extension "(.+)" is not available$/.exec(message) ?? [];
    if (extension !== undefined) return this.extensions.installUnknown(this.session, extension, at);
    const [, schema = ''] = /^(?:schema|relation) "(\w+)[^"]*" does not exist$/.exec(message) ?? [];
    const switchedOn = this.platform === 'supabase' ? SWITCHED_ON.get(schema) : undefined;
    return switchedOn !== undefined && this.create('extension', switchedOn);
  }

  private async create(kind: 'role' | 'extension', name: string): Promise<boolean> {
    return !(await this.session.attempt(`select ${CREATE_MISSING}('${kind}', ${quoteText(name)})`)).failure;
  }

  private async commit(): Promise<void> {
    this.isImplicit = false;
    const failure = await this.session.commit();
    if (failure && this.current) this.diagnostics.push(failureDiagnostic(failure, this.current));
  }
}
