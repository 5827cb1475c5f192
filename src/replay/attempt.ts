import type { Span } from '../source/source-file.js';
import { tokens } from '../sql/lexer.js';
import type { Statement } from '../sql/script.js';
import { PostgresError } from './errors.js';
import type { Frame } from './evaluator/frame.js';
import type { Rows } from './evaluator/value.js';
import { DuplicateError } from './naming.js';
import type { Session } from './session.js';
import { doubtChanges } from './uncertainty.js';

/**
 * Runs a statement. If it fails and no handler waits for that, Postgres would stop. But the history was applied
 * somewhere, to a database that differed, so the failure is reported and costs this statement alone.
 */
export function attempt(statement: Statement, session: Session, frame?: Frame): Rows | undefined {
  const { journal } = session.editor;
  const { position } = journal;
  try {
    return session.execute(statement, frame);
  } catch (error) {
    if (!(error instanceof PostgresError) || session.isCaught(error)) throw error;
    const changes = journal.changesSince(position);
    journal.rollBack(position);
    // A table holds data, so unlike a policy or a function it was hardly dropped by hand to make way for this one.
    if (
      error instanceof DuplicateError &&
      error.existing.kind !== 'table' &&
      !isSameSql(error.existing.at, statement.at)
    )
      changes.push({ object: error.existing, aspect: 'definition' });
    doubtChanges(session, changes, statement.at);
    reportFailure(session, error, statement.at);
    return undefined;
  }
}

export function reportFailure(session: Session, { message, sqlstate }: PostgresError, at: Span): void {
  session.report(
    'statement-fails',
    `On an empty database this fails: ${message} (${sqlstate}). Replay went on without it.`,
    at,
  );
}

function isSameSql(first: Span | undefined, second: Span): boolean {
  const wordsOf = ({ file, start, end }: Span) =>
    Array.from(tokens(file.text.slice(start, end)), ({ text }) => text).join(' ');
  return first !== undefined && wordsOf(first) === wordsOf(second);
}
