import type { Span } from '../../source/source-file.js';
import type { Fragment } from '../../sql/fragment.js';
import { tokens } from '../../sql/lexer.js';
import { parseStatements } from '../../sql/script.js';
import { attempt } from '../attempt.js';
import { PostgresError, Unevaluable } from '../errors.js';
import { parameterFrame } from '../evaluator/frame.js';
import { HOLE, NO_ROWS, type Rows, templateOf, UNKNOWN_ROWS, type Value } from '../evaluator/value.js';
import type { Session } from '../session.js';
import { doubtChanges, doubtGuess, reportUnevaluated } from '../uncertainty.js';
import { reachOf } from './reach.js';

const UNKNOWN_PARTS = 'The SQL that this EXECUTE runs depends on values that replay cannot know.';

/** EXECUTE. `written` is the expression that built the SQL. */
export function runDynamic(text: Value, using: readonly Value[], written: Fragment, session: Session): Rows {
  if (text === null) throw new PostgresError('null_value_not_allowed', 'the query string of EXECUTE is null');
  const template = templateOf(text);
  // A hole in a literal leaves the statement's shape known.
  const hasShape =
    !template.includes(HOLE) ||
    [...tokens(template)].every(({ kind, text }) => kind.endsWith('string') || !text.includes(HOLE));
  if (!hasShape) return passOver(template, written.span, session);
  // But where the literal is code, so is the hole.
  const isCode =
    template.includes(HOLE) && [...tokens(template)].some(({ text }, place) => place === 0 && text === 'do');
  if (isCode) return passOver(template, written.span, session);
  const { journal } = session.editor;
  const { position } = journal;
  const statements = parseStatements(written.literal(template));
  if (!Array.isArray(statements)) {
    if (statements.failure === 'limit') throw new Unevaluable(`of the SQL that it executes, ${statements.message}`);
    throw new PostgresError('syntax_error', 'the SQL that EXECUTE is given does not parse');
  }
  const frame = parameterFrame(using);
  const rows = statements.reduce<Rows>((_, statement) => attempt(statement, session, frame) ?? NO_ROWS, NO_ROWS);
  const partlyKnown = (template.includes(HOLE) ? journal.changesSince(position) : []).filter(
    ({ object }) => object.kind === 'routine' && object.source?.text.includes(HOLE),
  );
  doubtGuess(session, partlyKnown, UNKNOWN_PARTS, written.span);
  return rows;
}

function passOver(template: string, at: Span, session: Session): Rows {
  const reach = reachOf(template, session);
  if (!reach) return UNKNOWN_ROWS;
  const affected = doubtChanges(session, reach, at);
  // It creates something of unknown name. An enclosing trial learns of that through the schema.
  const [schema] = session.lookup.path;
  if (reach.length === 0 && schema) session.editor.journal.note(schema, 'policies');
  if (affected.length > 0 || reach.length === 0) {
    reportUnevaluated(session, UNKNOWN_PARTS, affected, at);
  }
  return UNKNOWN_ROWS;
}
