import type { Command } from '../../src/catalog/model.js';
import type { Exposure } from '../../src/safegres/guards.js';
import type { DeclaredPolicy, DeclaredTable, Document } from '../../src/safegres/model.js';
import { knownCommandsOf, mayBeGranted } from '../../src/safegres/privileges.js';
import { documentViewOf } from '../../src/safegres/view.js';
import type { Span } from '../../src/source/source-file.js';
import type { Problem, Rule, Severity } from '../rule.js';
import { verbsOf } from '../wording.js';

export type PolicyProblem = Omit<Problem, 'subject'>;

/** A rule's check, from one that looks at a document's policies one by one. */
export function eachPolicy(
  check: (policy: DeclaredPolicy, document: Document) => Iterable<PolicyProblem>,
): Rule['check'] {
  return function* (model) {
    const view = documentViewOf(model);
    if (!view) return;
    for (const [policy, subject] of view.subjects) {
      const { table, whole, at } = policy;
      // A policy that tables share is written away from them.
      const isApart = table.isNamed && (table.at.file !== at.file || table.at.start > at.start);
      const related = isApart ? [{ message: 'The table is named here.', at: table.at }] : [];
      // A comment on the policy suppresses a finding, and so does one on its table.
      const isInside = (span: Span | undefined) =>
        span?.file === whole.file && span.start >= whole.start && span.start < whole.end;
      for (const problem of check(policy, view.document))
        yield {
          subject,
          statement: isInside(problem.at) ? table.at : whole,
          ...problem,
          related: [...(problem.related ?? []), ...related],
        };
    }
  };
}

export const tableOf = ({ schema, name }: DeclaredTable): string => (schema === undefined ? name : `${schema}.${name}`);

export function whoOf({ role }: DeclaredPolicy): string {
  if (role === 'anonymous' || role === 'anon' || role === 'public') return 'Anyone, without signing in,';
  return role === undefined || role === 'authenticated' ? 'Any signed-in user' : `The role ${role}`;
}

/** `read and update`, or `reach` where the commands are not known. */
export function verbsFor(policy: DeclaredPolicy, commands: readonly Command[]): string {
  return knownCommandsOf(policy) ? verbsOf(commands) : 'reach';
}

/** The writes that an exposure is sure to open. */
export function writesOf(policy: DeclaredPolicy, { commands, isCheck }: Exposure): Command[] {
  return knownCommandsOf(policy) || isCheck ? commands.filter((command) => command !== 'select') : [];
}

/** An open write is an error if clients can send it. A role of the project's own may be a server's. */
export function levelOfWrites(policy: DeclaredPolicy, writes: readonly Command[]): Severity {
  const isClient = ['authenticated', 'anonymous', 'anon', 'public'].includes(policy.role ?? '');
  return isClient && writes.some((command) => mayBeGranted(policy, command)) ? 'error' : 'warning';
}

/** A sentence to add where none of the open writes can be sent yet. */
export function grantNote(policy: DeclaredPolicy, writes: readonly Command[]): string {
  const isHeldBack = writes.length > 0 && !writes.some((command) => mayBeGranted(policy, command));
  return isHeldBack ? ' Writing takes a grant that the document does not make.' : '';
}
