// A file of the findings that a project lives with, so that only new ones fail a run.
import { existsSync, mkdirSync, realpathSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, resolve } from 'node:path';
import { isInside } from '../../project/paths.js';
import { decode } from '../../source/decode.js';
import { causeOf, InputError } from '../../source/input-error.js';
import { readBytes } from '../../source/read.js';
import { type Judged, SEVERITIES } from '../findings.js';
import { compareWithKnown, type Known, knownOf, withOnly } from './known.js';
import type { Report, ReportedDiagnostic, Run } from '../report.js';
import type { LintRun } from '../run.js';

const VERSION = 1;

export interface Entry extends Known {
  readonly rule: string;
  /** For people. Only the fingerprint and the project are matched. */
  readonly subject: string;
}

export function readBaseline(file: string): Entry[] {
  const refuse = (why: string) => new InputError(`${file} is not a baseline: ${why}.`);
  let text: string;
  try {
    text = decode(readBytes(file));
  } catch (error) {
    throw new InputError(`Cannot read the baseline ${file}: ${causeOf(error)}. --update-baseline writes one.`);
  }
  let content: unknown;
  try {
    content = JSON.parse(text);
  } catch {
    throw refuse(/^<{7} /m.test(text) ? 'it has a merge conflict' : 'it is not JSON');
  }
  const { version, known } = (content ?? {}) as { version?: unknown; known?: unknown };
  if (typeof version === 'number' && version > VERSION)
    throw new InputError(`${file} is a baseline of version ${version}, which needs a newer safegres-lint.`);
  if (version !== VERSION || !Array.isArray(known)) throw refuse('it lacks "version" or "known"');
  const faulty = known.findIndex((entry) => !isEntry(entry));
  if (faulty >= 0) throw refuse(`entry ${faulty + 1} needs a rule, a subject, a severity and a fingerprint`);
  return known as Entry[];
}

function isEntry(value: unknown): value is Entry {
  const { rule, subject, fingerprint, severity, project = '' } = (value ?? {}) as Record<string, unknown>;
  return (
    [rule, subject, fingerprint, project].every((each) => typeof each === 'string') &&
    SEVERITIES.some((each) => each === severity)
  );
}

const projectsOf = ({ report }: Run) => report.projects.map(({ path }) => path);

/** Without the entries of projects that are still there, but that this run was not asked to read. */
export function entriesAbout<K extends Known>(projects: readonly string[], entries: readonly K[], cwd: string): K[] {
  const read = projects.map((path) => resolve(cwd, path));
  const isElsewhere = (path: string) =>
    !read.some((each) => isInside(each, path) || isInside(path, each)) && existsSync(path);
  return entries.filter(({ project }) => project === undefined || !isElsewhere(resolve(cwd, project)));
}

/** Records a run's findings. The entries of rules and projects that did not run stay, and a file that is no baseline is left alone. */
export function updateBaseline(file: string, run: LintRun, cwd: string): Entry[] {
  const stored = existsSync(file) ? readBaseline(file) : [];
  const replaced = new Set(entriesAbout(projectsOf(run), stored, cwd).filter(({ rule }) => didRun(rule, run)));
  const kept = stored.filter((entry) => !replaced.has(entry));
  const hasSeveral = projectsOf(run).length > 1 || kept.some(({ project }) => project !== undefined);
  const entries = [...kept, ...run.judged.map((judged) => entryOf(judged, hasSeveral))];
  // One sorted line each and no line numbers, so that a change of the file is a change of the findings.
  const lines = entries.map((entry) => `\n    ${JSON.stringify(entry)}`).sort();
  writeAtomically(file, `{\n  "version": ${VERSION},\n  "known": [${lines.join(',')}\n  ]\n}\n`);
  return entries;
}

function entryOf(judged: Judged, namesProject: boolean): Entry {
  const { schema, name, policy, column } = judged.finding.subject;
  const { severity, fingerprint, project } = knownOf(judged);
  const object = [schema, name, column].filter(Boolean).join('.');
  const subject = policy === undefined ? object : `${object}: ${policy}`;
  return { project: namesProject ? project : undefined, subject, rule: judged.finding.rule, severity, fingerprint };
}

function writeAtomically(file: string, text: string): void {
  const target = existsSync(file) ? realpathSync(file) : file;
  const draft = `${target}.${process.pid}.tmp`;
  try {
    mkdirSync(dirname(target), { recursive: true });
    writeFileSync(draft, text);
    renameSync(draft, target);
  } catch (error) {
    if (existsSync(draft)) rmSync(draft);
    throw new InputError(`Cannot write the baseline ${file}: ${causeOf(error)}.`);
  }
}

const didRun = (rule: string, { rules }: Run) => rules.some(({ id }) => id === rule);

/** The report without the baseline's findings, and with a diagnostic for each entry that matches none. */
export function withBaseline(run: LintRun, entries: readonly Entry[], cwd: string): Report {
  const { report } = run;
  const projects = projectsOf(run);
  const { isNew, gone } = compareWithKnown(run.judged, entriesAbout(projects, entries, cwd), projects);
  const stale = gone
    .filter(({ rule }) => didRun(rule, run))
    .map(({ rule, subject }): ReportedDiagnostic => ({
      code: 'stale-baseline',
      message: `The baseline lists ${rule} on ${subject}, which is gone. --update-baseline takes it out.`,
      location: null,
    }));
  return { ...withOnly(report, isNew), diagnostics: [...report.diagnostics, ...stale] };
}
