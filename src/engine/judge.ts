import type { LoadedConfig } from '../config/load.js';
import type { SourceFile } from '../source/source-file.js';
import type { App } from './application/application.js';
import type { Database } from './database.js';
import { withoutRepeats } from './documents/problems.js';
import { type Found, toJudged } from './findings.js';
import { findProblems } from './problems.js';
import type { RuleSet } from './rule-set.js';
import { sift } from './suppressions.js';

export function runRules(databases: readonly Database[], app: App | undefined, rules: RuleSet) {
  const inApp = app?.check(rules.enabled);
  const inDatabases = withoutRepeats(
    databases.flatMap((database) => findProblems(database, rules)),
    databases,
  );
  const found = [...inDatabases, ...(inApp?.found ?? [])];
  const files = [...(inApp?.files ?? []), ...databases.flatMap((database) => database.files)];
  return { found, files, inApp };
}

/** Makes findings of what is not suppressed. */
export function grade(
  found: readonly Found[],
  files: readonly SourceFile[],
  rules: RuleSet,
  loaded: LoadedConfig,
  reads?: true,
) {
  const { kept, diagnostics } = sift(found, files, loaded, rules, reads);
  const judged = toJudged(kept, rules.all, (rule) => rules.levelOf(rule));
  return { judged, suppressed: found.length - kept.length, diagnostics };
}

export function judge(databases: readonly Database[], app: App | undefined, rules: RuleSet, loaded: LoadedConfig) {
  const { found, files } = runRules(databases, app, rules);
  return grade(found, files, rules, loaded);
}
