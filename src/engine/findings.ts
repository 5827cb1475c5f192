import { createHash } from 'node:crypto';
import type { Problem, Rule } from '../../rules/rule.js';
import { argumentTypes } from '../catalog/signature.js';
import { maskSecrets } from '../source/secrets.js';
import { headOf, SourceFile } from '../source/source-file.js';
import { locationOf } from './locations.js';
import type { Finding, Proof, Severity, Subject } from './report.js';

export const SEVERITIES: readonly Severity[] = ['error', 'warning', 'info'];

/** A problem, and where it was found. */
export interface Found {
  readonly rule: Rule;
  readonly problem: Problem;
  /** The path of its project. */
  readonly project: string;
  readonly proof?: Proof;
}

/** With the finding that is made of it. */
export interface Judged extends Found {
  readonly finding: Finding;
}

export function subjectOf({ subject }: Problem): Subject {
  if (subject instanceof SourceFile) return { kind: 'file', schema: '', name: subject.path };
  if (subject.kind === 'project')
    return { kind: subject.shownAs ?? 'project', schema: subject.schema, name: subject.name };
  if (subject.kind === 'policy')
    return { kind: 'policy', schema: subject.table.schema.name, name: subject.table.name, policy: subject.name };
  if (subject.kind === 'column')
    return { kind: 'column', schema: subject.relation.schema.name, name: subject.relation.name, column: subject.name };
  const names = { schema: subject.schema.name, name: subject.name };
  return subject.kind === 'routine'
    ? { kind: 'function', ...names, arguments: argumentTypes(subject) }
    : { kind: subject.kind, ...names };
}

export function toFindings(...args: Parameters<typeof toJudged>): Finding[] {
  return toJudged(...args).map(({ finding }) => finding);
}

/** Worst first; then by rule, urgency and place. */
export function toJudged(
  found: readonly Found[],
  rules: readonly Rule[],
  levelOf: (rule: Rule) => Severity | undefined,
): Judged[] {
  const taken = new Set<string>();
  const ranked = found.map((each) => {
    const finding = toFinding(each, levelOf(each.rule), fingerprintOf(each, taken));
    const ranks = [SEVERITIES.indexOf(finding.severity), rules.indexOf(each.rule), each.problem.isUrgent ? 0 : 1];
    return {
      judged: { ...each, finding },
      keys: [...ranks, finding.location?.file ?? '', each.problem.at?.start ?? 0, JSON.stringify(finding.subject)],
    };
  });
  const order = (a: readonly (number | string)[], b: readonly (number | string)[]) => {
    const place = a.findIndex((key, index) => key !== b[index]);
    return place < 0 ? 0 : (a[place] ?? 0) < (b[place] ?? 0) ? -1 : 1;
  };
  return ranked.sort((a, b) => order(a.keys, b.keys)).map(({ judged }) => judged);
}

function toFinding({ rule, problem, proof }: Found, configured: Severity | undefined, fingerprint: string): Finding {
  const [doubt] = problem.doubts ?? [];
  const graded = problem.severity ?? rule.level;
  const lowered =
    configured === undefined
      ? graded === 'error'
        ? 'warning'
        : 'info'
      : configured === 'error'
        ? 'warning'
        : configured;
  const notes = [
    ...(problem.related ?? []),
    { message: 'What this statement did to it is not known.', at: headOf(doubt?.at) },
  ];
  return {
    rule: rule.id,
    severity: doubt ? lowered : (configured ?? graded),
    message: maskSecrets(
      doubt ? `${problem.message} This is uncertain: part of its history could not be followed.` : problem.message,
    ),
    subject: subjectOf(problem),
    location: problem.at ? locationOf(problem.at) : null,
    related: notes.flatMap(({ message, at }) =>
      at ? [{ message: maskSecrets(message), location: locationOf(at) }] : [],
    ),
    help: maskSecrets(problem.sql === undefined ? problem.help : `${problem.help}\n\n${problem.sql}`),
    fingerprint,
    ...(problem.details && { details: problem.details }),
    ...(proof && { proof }),
  };
}

/** The fingerprint that it has where no other finding shares it. */
export const identityOf = (found: Found): string => fingerprintOf(found, new Set());

/** The project's path counts only where two projects would share one, so that moving a project changes none. */
function fingerprintOf({ rule, problem, project }: Found, taken: Set<string>): string {
  const identity = [rule.id, ...Object.values({ ...subjectOf(problem) }), problem.key ?? ''];
  for (let repeat = 0; ; repeat++) {
    const parts = repeat === 0 ? identity : [...identity, project, repeat];
    const fingerprint = createHash('sha256').update(JSON.stringify(parts)).digest('hex').slice(0, 32);
    if (taken.size < taken.add(fingerprint).size) return fingerprint;
  }
}
