// What a commit or a branch introduces: the findings of the whole history, less those that it had before.
import { InputError } from '../../source/input-error.js';
import { Repository } from './repository.js';
import { atEarlierRevision, atRevision } from './revisions.js';
import { withoutKnown } from './known.js';
import type { Report, ReportedDiagnostic } from '../report.js';
import { runLint, type RunOptions } from '../run.js';

export interface Comparison {
  /** The index is read in place of the working tree. */
  readonly staged: boolean;
  /** By default HEAD. */
  readonly since: string | undefined;
}

/** The whole run, and a function that leaves only what is new in a report of it. */
export async function lintAgainst({ staged, since }: Comparison, options: RunOptions) {
  const repository = new Repository(options.cwd, staged ? '--staged' : '--since');
  const base = since === undefined ? repository.head : repository.forkPoint(since);
  const run = staged ? await atRevision(repository, 'index', options, runLint) : await runLint(options);
  if (!run) throw new InputError('The index holds nothing to lint. Stage the migrations with git add.');
  const isBare = run.report.findings.length + run.report.diagnostics.length === 0;
  const before = isBare ? undefined : (await atEarlierRevision(repository, base, options, runLint))?.report;
  const onlyNew = (report: Report) => ({
    ...withoutKnown(report, before?.findings ?? []),
    diagnostics: newDiagnostics(report.diagnostics, before?.diagnostics ?? []),
  });
  return { run, onlyNew };
}

export function newDiagnostics(
  now: readonly ReportedDiagnostic[],
  before: readonly ReportedDiagnostic[],
): ReportedDiagnostic[] {
  const gistOf = ({ code, message, location }: ReportedDiagnostic) => JSON.stringify([code, message, location?.file]);
  const said = new Set(before.map(gistOf));
  return now.filter((each) => !said.has(gistOf(each)));
}
