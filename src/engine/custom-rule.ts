import { InputError } from '../source/input-error.js';
import type { Severity } from './report.js';
import type { Snapshot, SnapshotFunction, SnapshotPolicy, SnapshotTable, SnapshotView } from './snapshot-types.js';

export interface CustomProblem {
  /** An entry of the snapshot itself, not a copy. The finding is placed at the statement that made it. */
  readonly subject: SnapshotTable | SnapshotView | SnapshotPolicy | SnapshotFunction;
  readonly message: string;
  readonly help?: string;
  readonly severity?: Severity;
}

/** A team's own rule. Levels, `accept` and suppression comments work on it as on any other. */
export interface CustomRule {
  /** Such as `acme/force-rls`. No built-in id will ever have a slash. */
  readonly id: string;
  readonly level: Severity;
  readonly summary: string;
  check(database: Snapshot): Iterable<CustomProblem>;
}

export function defineRule(rule: CustomRule): CustomRule {
  if (!/^[\w@.-]+(\/[\w.-]+)*$/.test(rule.id))
    throw new InputError('A rule id is made of letters, digits, dashes and slashes, such as "acme/force-rls".');
  if (!['error', 'warning', 'info'].includes(rule.level))
    throw new InputError(`The level of rule ${rule.id} must be "error", "warning" or "info".`);
  return rule;
}
