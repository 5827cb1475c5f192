// A run of `prove`: a run of the linter, whose access findings are then tried on embedded Postgres.
import { provenLeak } from '../../../rules/live/proven-leak.js';
import type { Problem } from '../../../rules/rule.js';
import { attachProvenLeaks } from '../../analysis/claims.js';
import type { Table } from '../../catalog/model.js';
import type { Config } from '../../config/config.js';
import { prove, type Results } from '../../prove/index.js';
import { inconclusive, type Outcome } from '../../prove/outcome.js';
import { psqlScript } from '../../prove/scripts/psql.js';
import type { Diagnostic } from '../../source/diagnostic.js';
import { InputError } from '../../source/input-error.js';
import { maskSecrets } from '../../source/secrets.js';
import { headOf, SourceFile } from '../../source/source-file.js';
import { type Database, embeddedHistoryOf, historiesAmong } from '../database.js';
import type { Found } from '../findings.js';
import type { Proof, Run } from '../report.js';
import { type Review, runLint, type RunOptions } from '../run.js';
import { type TestFile, testFilesOf } from './test-files.js';

const PROVABLE = `policy-recursion unbound-membership rls-disabled policy-always-true policy-anon-bypass tenant-unscoped
  write-escapes-scope privilege-escalation policy-user-metadata view-bypasses-rls matview-exposed
  auth-users-exposed`.split(/\s+/);

export interface ProveOptions extends RunOptions {
  readonly onProgress?: ((phase: 'applying' | 'proving', done: number, total: number) => void) | undefined;
  /** In milliseconds, for one finding. */
  readonly timeLimit?: number | undefined;
}

export interface ProveRun extends Run {
  readonly config: Config;
  /** A pgTAP test for each confirmed finding. */
  readonly tests: readonly TestFile[];
  /** The files of the histories. */
  readonly migrations: readonly string[];
}

export interface Scenario extends Outcome {
  readonly isSupabase: boolean;
}

export async function runProve(options: ProveOptions): Promise<ProveRun> {
  const scenarios = new Map<Proof, Scenario>();
  const migrations: string[] = [];
  let swept = 0;
  const withProof = (found: Found, outcome: Outcome, isSupabase: boolean): Found => {
    const { status, observed, steps } = outcome;
    const proof = { status, observed: maskSecrets(observed), sql: maskSecrets(psqlScript(steps)) };
    scenarios.set(proof, { ...outcome, isSupabase });
    return { ...found, proof };
  };

  const review: Review = async ({ databases, found, kept, rules, config }) => {
    const histories = historiesAmong(databases);
    if (histories.length === 0) throw new InputError('prove needs SQL migrations to apply, and found none.');
    const proved = new Map<Found, Found>();
    const [leaks, diagnostics] = [[] as Found[], [] as Diagnostic[]];
    for (const database of histories) {
      const { model, path, files } = database;
      const own = found.filter(
        ({ problem: { subject }, rule }) => PROVABLE.includes(rule.id) && isIn(subject, database),
      );
      const reported = new Set(own.map(({ problem }) => tableOf(problem.subject)));
      const results = await prove({
        history: embeddedHistoryOf(database, config, (done, total) => options.onProgress?.('applying', done, total)),
        model,
        claims: own.filter((each) => kept.has(each)).flatMap(({ problem }) => problem.claim ?? []),
        tables: rules.enabled.includes(provenLeak) ? model.tables.filter((table) => !reported.has(table)) : [],
        onProgress: (done, total) => options.onProgress?.('proving', done, total),
        timeLimit: options.timeLimit,
      });
      attachProvenLeaks(model, results.leaks);
      const proving = (each: Found) => {
        const outcome = each.problem.claim && results.outcomes.get(each.problem.claim);
        return outcome ? withProof(each, outcome, model.catalog.platform === 'supabase') : each;
      };
      for (const each of own) proved.set(each, proving(each));
      leaks.push(
        ...Array.from(provenLeak.check(model), (problem) => proving({ rule: provenLeak, problem, project: path })),
      );
      diagnostics.push(...diagnosticsOf(results, database));
      migrations.push(...files.map((file) => file.path));
      swept += results.swept;
    }
    const untried = {
      ...inconclusive('it is about a Safegres document or its compiled form, which is not tried'),
      steps: [],
    };
    const all = found
      .map((each) => proved.get(each) ?? each)
      .map((each) => (PROVABLE.includes(each.rule.id) && !each.proof ? withProof(each, untried, false) : each));
    return { found: [...all, ...leaks], diagnostics };
  };

  const run = await runLint({ ...options, review });
  const { findings, summary } = run.report;
  const count = (status: Proof['status']) => findings.filter(({ proof }) => proof?.status === status).length;
  const proofs = {
    confirmed: count('confirmed'),
    refuted: count('refuted'),
    inconclusive: count('inconclusive'),
    swept,
  };
  const report = { ...run.report, summary: { ...summary, proofs } };
  return { ...run, report, tests: testFilesOf(findings, scenarios), migrations };
}

function tableOf(subject: Problem['subject']): Table | undefined {
  if (subject instanceof SourceFile) return undefined;
  const holder = subject.kind === 'policy' ? subject.table : subject.kind === 'column' ? subject.relation : subject;
  return holder.kind === 'table' ? holder : undefined;
}

function isIn(subject: Problem['subject'], { model }: Database): boolean {
  const relation = !(subject instanceof SourceFile) && subject.kind === 'view' ? subject : tableOf(subject);
  return relation !== undefined && model.catalog.schemas.get(relation.schema.name) === relation.schema;
}

/** What Postgres could not apply, unless replay has said so, and the tables that took no row. */
function diagnosticsOf({ diagnostics, unswept }: Results, database: Database): Diagnostic[] {
  const isKnown = ({ code, at, message }: Diagnostic) =>
    database.diagnostics.some(
      (each) =>
        each.code === code && (at ? each.at?.file === at.file && each.at.start === at.start : each.message === message),
    );
  return [
    ...diagnostics.filter((each) => !isKnown(each)),
    ...unswept.map(({ table, reason }): Diagnostic => ({
      code: 'unswept-table',
      message: `${table.schema.name}.${table.name} was not swept: ${reason}.`,
      at: headOf(table.at),
    })),
  ];
}
