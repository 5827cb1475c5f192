// What a commit or a branch introduces: the findings of the whole history, less those that it had before.
import { InputError } from '../../source/input-error.js';
import { Repository } from './repository.js';
import { atEarlierRevision, atRevision } from './revisions.js';
import { compareWithKnown, knownOf, withOnly } from './known.js';
import type { Finding, Report, ReportedDiagnostic } from '../report.js';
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
  const bases = since === undefined ? repository.parents : [repository.forkPoint(since)];
  const reader = { read: runLint, readsApp: true };
  const run = staged ? await atRevision(repository, 'index', options, reader) : await runLint(options);
  if (!run) throw new InputError('The index holds nothing to lint. Stage the migrations with git add.');
  const projects = run.report.projects.map(({ path }) => path);
  const tests: ((finding: Finding) => boolean)[] = [];
  const said: ReportedDiagnostic[] = [];
  const notes: ReportedDiagnostic[] = [];
  const isBare = run.report.findings.length + run.report.diagnostics.length === 0;
  for (const base of isBare ? [] : bases) {
    const { result: before, diagnostics } = await atEarlierRevision(repository, base, options, reader);
    tests.push(compareWithKnown(run.judged, before?.judged.map(knownOf) ?? [], projects).isNew);
    said.push(...(before?.report.diagnostics ?? []));
    notes.push(...diagnostics);
  }
  const onlyNew = (report: Report) => ({
    ...withOnly(report, (finding) => tests.every((isNew) => isNew(finding))),
    diagnostics: [...notes, ...newDiagnostics(report.diagnostics, said)],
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
