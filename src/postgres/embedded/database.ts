import type { Diagnostic } from '../../source/diagnostic.js';
import { InputError } from '../../source/input-error.js';
import { maskSecrets } from '../../source/secrets.js';
import { Extensions } from './extensions.js';
import type { EmbeddedHistory } from './history.js';
import { findPackages, type Packages } from './packages.js';
import { type Plan, planOf } from './plan.js';
import { makePlatform, platformSql, searchPathOf } from './platform.js';
import { Runner } from './runner.js';
import { Lost, Sandbox } from './sandbox.js';
import { GENEROUS_LIMIT, Session } from './session.js';
import type { Step } from './steps.js';

/** A running Postgres that a history was applied to. Whoever opens it must stop it. */
export interface EmbeddedDatabase {
  readonly session: Session;
  readonly diagnostics: readonly Diagnostic[];
  /** Whatever has a higher oid was made by the history, or by an extension. */
  readonly lastPlatformOid: number;
  stop(): Promise<void>;
}

const STATEMENT_TIMEOUT = 60_000;
const MOST_RESTARTS = 2;

export async function openEmbedded(history: EmbeddedHistory): Promise<EmbeddedDatabase> {
  const packages = findPackages();
  history.onProgress?.(0, history.files.length);
  const plan = await planOf(history);
  // A statement that takes the database with it is left out of the next try.
  const skipped = new Map<Step, Diagnostic>();
  for (;;) {
    const outcome = await apply({ history, packages, plan, skipped });
    if ('session' in outcome) return outcome;
    const { step, reason } = outcome;
    if (!step) throw new InputError(`Embedded Postgres failed: ${reason}.`);
    const { at } = step;
    if (skipped.size === MOST_RESTARTS) {
      const places = [...skipped.keys(), step].map(({ at }) => `${at.file.path}:${at.file.position(at.start).line}`);
      throw new InputError(`Embedded Postgres gave up after it hung or crashed at ${places.join(', ')}.`);
    }
    skipped.set(step, { code: 'unevaluated-sql', message: `This statement was left out: ${reason}.`, at });
  }
}

interface Job {
  readonly history: EmbeddedHistory;
  readonly packages: Packages;
  readonly plan: Plan;
  readonly skipped: ReadonlyMap<Step, Diagnostic>;
}

interface Loss {
  readonly step: Step | undefined;
  readonly reason: string;
}

async function apply({ history, packages, plan, skipped }: Job): Promise<EmbeddedDatabase | Loss> {
  const { statementTimeout = STATEMENT_TIMEOUT } = history;
  const extensions = new Extensions(packages.extensions, platformSql(history), plan.migrations.flat());
  const sandbox = new Sandbox(packages.folders);
  const session = new Session(sandbox, statementTimeout);
  const runner = new Runner(session, extensions, history.platform);
  try {
    await sandbox.ask(
      {
        kind: 'start',
        pglite: packages.pglite,
        extensions: extensions.modules,
        searchPath: searchPathOf(history),
        lastResort: statementTimeout + STATEMENT_TIMEOUT,
      },
      GENEROUS_LIMIT,
    );
    await extensions.installStubs(session);
    const lastPlatformOid = await makePlatform(session, history);
    for (const [index, steps] of plan.migrations.entries()) {
      await runner.runMigration(steps, skipped);
      history.onProgress?.(index + 1, plan.migrations.length);
    }
    const assumed = await extensions.diagnostics(session);
    const diagnostics = [...plan.diagnostics, ...assumed, ...skipped.values(), ...runner.diagnostics];
    return { session, diagnostics, lastPlatformOid, stop: () => sandbox.stop() };
  } catch (error) {
    await sandbox.stop();
    if (error instanceof Lost) return { step: runner.current, reason: maskSecrets(error.message) };
    throw error;
  }
}
