import type { Judged } from '../findings.js';
import type { Subject } from '../report.js';

/** Unlike a fingerprint, it does not depend on the findings of other projects. */
export function keyOf({ project, rule, problem, finding }: Judged): string {
  return JSON.stringify([project, rule.id, finding.subject, problem.key]);
}

export function nameOfSubject({ schema, name, policy, column, arguments: types }: Subject): string {
  const object = [schema, name, column].filter(Boolean).join('.') + (types === undefined ? '' : `(${types})`);
  return policy === undefined ? object : `"${policy}" of ${object}`;
}
