// A file of the findings that a project lives with, so that only new ones fail a run.
import { existsSync, mkdirSync, realpathSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { dirname } from 'node:path';
import { decode } from '../../source/decode.js';
import { causeOf, InputError } from '../../source/input-error.js';
import { readBytes } from '../../source/read.js';
import { SEVERITIES } from '../findings.js';
import { type Known, withoutKnown } from './known.js';
import type { Finding, Report, ReportedDiagnostic, Run } from '../report.js';

const VERSION = 1;

export interface Entry extends Known {
  readonly rule: string;
  /** For people. Only the fingerprint is matched. */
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
  const { rule, subject, fingerprint, severity } = (value ?? {}) as Record<string, unknown>;
  return (
    [rule, subject, fingerprint].every((each) => typeof each === 'string') &&
    SEVERITIES.some((each) => each === severity)
  );
}

/** Records a run's findings. The entries of rules that did not run stay, and a file that is no baseline is left alone. */
export function updateBaseline(file: string, run: Run): Entry[] {
  const kept = existsSync(file) ? readBaseline(file).filter(({ rule }) => !didRun(rule, run)) : [];
  const entries = [...kept, ...run.report.findings.map(entryOf)];
  // One sorted line each and no line numbers, so that a change of the file is a change of the findings.
  const lines = entries.map((entry) => `\n    ${JSON.stringify(entry)}`).sort();
  writeAtomically(file, `{\n  "version": ${VERSION},\n  "known": [${lines.join(',')}\n  ]\n}\n`);
  return entries;
}

function entryOf({ rule, subject: { schema, name, policy, column }, severity, fingerprint }: Finding): Entry {
  const object = [schema, name, column].filter(Boolean).join('.');
  return { subject: policy === undefined ? object : `${object}: ${policy}`, rule, severity, fingerprint };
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
export function withBaseline(run: Run, entries: readonly Entry[]): Report {
  const { report } = run;
  const found = new Set(report.findings.map(({ fingerprint }) => fingerprint));
  const stale = entries
    .filter(({ rule, fingerprint }) => didRun(rule, run) && !found.has(fingerprint))
    .map(({ rule, subject }): ReportedDiagnostic => ({
      code: 'stale-baseline',
      message: `The baseline lists ${rule} on ${subject}, which is gone. --update-baseline takes it out.`,
      location: null,
    }));
  return { ...withoutKnown(report, entries), diagnostics: [...report.diagnostics, ...stale] };
}
