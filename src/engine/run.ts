import packageJson from '../../package.json' with { type: 'json' };
import { RULES } from '../../rules/index.js';
import { limitsReached } from '../analysis/limits.js';
import type { Config, Level } from '../config/config.js';
import type { Diagnostic } from '../source/diagnostic.js';
import { adoptRule } from './adopt-rule.js';
import type { CustomRule } from './custom-rule.js';
import type { Database } from './database.js';
import type { Found, Judged } from './findings.js';
import { type Input, readConfig, readWithApp } from './input.js';
import { grade, runRules } from './judge.js';
import { reportedDiagnostic } from './locations.js';
import type { Report, RuleInfo, Run } from './report.js';
import { infoOf, RuleSet } from './rule-set.js';
import { summaryOf } from './summary.js';
import { sift } from './suppressions.js';
import { unknownNames } from './unknown-names.js';

export const VERSION = packageJson.version;

export interface RunOptions extends Input {
  readonly levels?: Readonly<Record<string, Level>> | undefined;
  readonly customRules?: readonly CustomRule[] | undefined;
  readonly review?: Review | undefined;
}

export interface LintRun extends Run {
  readonly config: Config;
  readonly judged: readonly Judged[];
}

/** Looks at what the rules have found, before it is reported, and may add to it. `kept` is what no suppression covers. */
export type Review = (run: {
  readonly databases: readonly Database[];
  readonly found: readonly Found[];
  readonly kept: ReadonlySet<Found>;
  readonly rules: RuleSet;
  readonly config: Config;
}) => Promise<{ readonly found: readonly Found[]; readonly diagnostics: readonly Diagnostic[] }>;

export async function runLint(options: RunOptions): Promise<LintRun> {
  const loaded = await readConfig(options);
  const rules = new RuleSet([...RULES, ...(options.customRules ?? []).map(adoptRule)]).configure(
    loaded,
    options.levels ?? {},
  );
  const { databases, app } = await readWithApp(options, loaded);
  const reads = options.backend && options.backend.kind !== 'embedded' ? true : undefined;
  const { found, files, inApp } = runRules(databases, app, rules);
  const reviewed = await options.review?.({
    databases,
    found,
    kept: new Set(sift(found, files, loaded, rules, reads).kept),
    rules,
    config: loaded.config,
  });
  const { judged, suppressed, diagnostics } = grade(reviewed?.found ?? found, files, rules, loaded, reads);
  const findings = judged.map(({ finding }) => finding);
  const report: Report = {
    version: 1,
    findings,
    diagnostics: [
      ...databases.flatMap((database) => [...database.diagnostics, ...limitsReached(database.model)]),
      ...withoutRepeated(inApp?.diagnostics ?? [], databases),
      ...(reviewed?.diagnostics ?? []),
      ...unknownNames(databases, loaded),
      ...diagnostics,
    ].map(reportedDiagnostic),
    summary: summaryOf(findings, suppressed, databases, inApp?.paths ?? []),
    projects: databases.map(({ path, layout, model, files: read }) => ({
      path,
      layout,
      platform: model.catalog.platform,
      files: read.length,
    })),
  };
  const byPath = new Map(files.map((file) => [file.path, file]));
  return {
    report,
    judged,
    config: loaded.config,
    toolVersion: VERSION,
    rules: rules.enabled.map(infoOf),
    fixable: fixableAmong(judged, databases),
    sourceLine: (path, line) => byPath.get(path)?.line(line),
  };
}

/** The findings that `fix` will try to mend. It needs migrations to add to. */
function fixableAmong(judged: readonly Judged[], databases: readonly Database[]): Run['fixable'] {
  const paths = databases.flatMap(({ layout, path }) => (['live', 'safegres', 'stdin'].includes(layout) ? [] : path));
  return new Map(
    judged.flatMap(({ rule: { fixes }, problem, project, finding }) =>
      fixes && problem.fix && problem.sql && !problem.doubts?.length && paths.includes(project)
        ? [[finding.fingerprint, fixes]]
        : [],
    ),
  );
}

/** All built-in rules, or the one of this id. */
export function describeRules(id?: string): RuleInfo[] {
  return (id === undefined ? RULES : [new RuleSet(RULES).require(id)]).map(infoOf);
}

/** The search for documents may have found the same broken script. */
function withoutRepeated(diagnostics: readonly Diagnostic[], databases: readonly Database[]): Diagnostic[] {
  const known = new Set(databases.flatMap((database) => database.diagnostics.map(({ message }) => message)));
  return diagnostics.filter(({ message }) => !known.has(message));
}
