import type { Span } from '../../source/source-file.js';
import type { Fragment } from '../../sql/fragment.js';
import { tokens } from '../../sql/lexer.js';
import { parseStatements } from '../../sql/script.js';
import { attempt } from '../attempt.js';
import { PostgresError } from '../errors.js';
import { parameterFrame } from '../evaluator/frame.js';
import { HOLE, NO_ROWS, type Rows, templateOf, UNKNOWN_ROWS, type Value } from '../evaluator/value.js';
import type { Session } from '../session.js';
import { doubtChanges, reportUnevaluated } from '../uncertainty.js';
import { reachOf } from './reach.js';

/** EXECUTE. `written` is the expression that built the SQL. */
export function runDynamic(text: Value, using: readonly Value[], written: Fragment, session: Session): Rows {
  if (text === null) throw new PostgresError('null_value_not_allowed', 'the query string of EXECUTE is null');
  const template = templateOf(text);
  // A hole in a literal leaves the statement's shape known.
  const hasShape =
    !template.includes(HOLE) ||
    [...tokens(template)].every(({ kind, text }) => kind.endsWith('string') || !text.includes(HOLE));
  if (!hasShape) return passOver(template, written.span, session);
  const statements = parseStatements(written.literal(template));
  if (!Array.isArray(statements))
    throw new PostgresError('syntax_error', 'the SQL that EXECUTE is given does not parse');
  const frame = parameterFrame(using);
  return statements.reduce<Rows>((_, statement) => attempt(statement, session, frame) ?? NO_ROWS, NO_ROWS);
}

function passOver(template: string, at: Span, session: Session): Rows {
  const reach = reachOf(template, session);
  if (!reach) return UNKNOWN_ROWS;
  const affected = doubtChanges(session, reach, at);
  // It creates something of unknown name. An enclosing trial learns of that through the schema.
  const [schema] = session.lookup.path;
  if (reach.length === 0 && schema) session.editor.journal.note(schema, 'policies');
  if (affected.length > 0 || reach.length === 0) {
    reportUnevaluated(
      session,
      'The SQL that this EXECUTE runs depends on values that replay cannot know.',
      affected,
      at,
    );
  }
  return UNKNOWN_ROWS;
}
