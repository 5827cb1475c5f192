import type { Node } from '@pgsql/types';
import type { Diagnostic, SyntaxProblem } from '../source/diagnostic.js';
import type { SourceFile, Span } from '../source/source-file.js';
import { bulkFilter, type PassOver } from './bulk.js';
import { Fragment } from './fragment.js';
import { endOfLine, Lexer, tokens } from './lexer.js';
import { isParserReady, type ParseFailure, parseSql } from './parser.js';
import { fillPlaceholders, type PlaceholderStyle } from './placeholders.js';
import { beginsStatement, firstSwallowedStatement, lengthOfChatter } from './recovery.js';
import { parseAroundBody } from './routine-statement.js';
import { nextChunk } from './split.js';

export interface Statement {
  readonly node: Node;
  /** The text that the node's locations count in. */
  readonly sql: Fragment;
  readonly at: Span;
}

export type ScriptItem =
  | { readonly kind: 'statement'; readonly statement: Statement }
  | { readonly kind: 'psql'; readonly command: string; readonly argument: string; readonly at: Span }
  | { readonly kind: 'syntax-error'; readonly problem: SyntaxProblem }
  | { readonly kind: 'too-complex'; readonly message: string; readonly at: Span }
  | { readonly kind: 'note'; readonly diagnostic: Diagnostic };

export interface Placeholders {
  readonly style: PlaceholderStyle;
  readonly valueOf: (name: string, at: Span) => string;
}

/** How much of a statement that is too large is parsed, to see whether it is SQL at all. */
const SAMPLE = 256 * 1024;
/** A file with more is not Postgres's SQL. */
const MOST_FAILURES = 1000;

/** Reads a file statement by statement, so that what does not parse costs only itself. */
export function* readScript(file: SourceFile, placeholders?: Placeholders, passOver?: PassOver): Generator<ScriptItem> {
  const isPassed = passOver && bulkFilter(file.text, passOver);
  let isFirst = true;
  let failures = 0;
  let chunk = nextChunk(file.text, 0);
  while (chunk) {
    const at = { file, start: chunk.start, end: chunk.end };
    let next = chunk.next;
    if (failures === MOST_FAILURES) {
      yield ignored(
        `The file was not read from here on: ${MOST_FAILURES} statements before this one do not parse.`,
        at,
      );
      return;
    }
    if (chunk.kind === 'psql') yield psqlCommand(at);
    else if (isPassed?.(chunk)) isFirst = false;
    else {
      const { sql, parsed } = parseChunk(Fragment.at(at), placeholders);
      if (Array.isArray(parsed)) {
        for (const { node } of parsed) yield { kind: 'statement', statement: { node, sql, at } };
        isFirst = false;
      } else {
        failures++;
        if (parsed.failure === 'syntax') next = (yield* recover(sql, parsed, isFirst)) ?? next;
        else next = (yield* refuse(sql, parsed)) ?? next;
      }
    }
    if (chunk.isDataUnclosed && next === chunk.next && file.text.slice(chunk.end).trim() !== '')
      yield ignored('No line with \\. ends the data of this COPY, so the rest of the file was taken for data.', at);
    chunk = nextChunk(file.text, next);
  }
}

function ignored(message: string, at: Span): ScriptItem {
  return { kind: 'note', diagnostic: { code: 'ignored-input', message, at } };
}

/** A stray quote can make one huge statement of the rest of a file. Its beginning then shows the fault. */
function* refuse(sql: Fragment, failure: ParseFailure): Generator<ScriptItem, number | undefined> {
  const head = sql.slice(0, Math.min(sql.text.length, SAMPLE));
  const parsed = head.text.length < sql.text.length && isParserReady() ? parseSql(head.text) : failure;
  // A fault near the cut, or in a quote that is open there, may be the cut's own.
  const isFaulty =
    !Array.isArray(parsed) &&
    parsed.failure === 'syntax' &&
    parsed.offset < SAMPLE / 2 &&
    !parsed.message.startsWith('unterminated');
  const resume = isFaulty ? yield* recover(head, parsed, false) : undefined;
  if (resume === undefined) yield { kind: 'too-complex', message: failure.message, at: sql.span };
  return resume;
}

function psqlCommand(at: Span): ScriptItem {
  const line = at.file.text.slice(at.start + 1, at.end).trim();
  const [command = ''] = line.split(/\s/, 1);
  return { kind: 'psql', command, argument: line.slice(command.length).trim(), at };
}

function parseChunk(written: Fragment, placeholders: Placeholders | undefined) {
  const attempt = (sql: Fragment) => ({ sql, parsed: parseAroundBody(sql.text) });
  if (!placeholders) return attempt(written);
  const fill = () => {
    const text = fillPlaceholders(written.text, placeholders.style, (name) => placeholders.valueOf(name, written.span));
    return text === written.text ? written : Fragment.generated(text, written.span);
  };
  if (placeholders.style !== 'psql') return attempt(fill());
  // A colon is also an array slice, so psql's variables are looked for only where the parser trips on one.
  const plain = attempt(written);
  if (Array.isArray(plain.parsed) || written.text[plain.parsed.offset] !== ':') return plain;
  const filled = attempt(fill());
  return Array.isArray(filled.parsed) ? filled : plain;
}

/** Reports a refused chunk, saves what it can of it, and returns where to go on if that is inside it. */
function* recover(sql: Fragment, failure: ParseFailure, isFirst: boolean): Generator<ScriptItem, number | undefined> {
  const { file, start, end } = sql.span;
  const written = file.text.slice(start, end);
  const isLast = nextChunk(file.text, end) === undefined;
  const chatter = isFirst || isLast ? lengthOfChatter(written) : 0;
  if (chatter > 0 && !(isFirst && isLast && chatter === written.length)) {
    const at = { file, start, end: endOfLine(file.text, start) };
    const message = 'Skipped lines that are not SQL and look like the output of a command. Postgres would refuse them.';
    yield ignored(message, at);
    return start + chatter;
  }

  const lacksSemicolon = written === sql.text && failure.offset > 0 && beginsStatement(written, failure.offset);
  const before = lacksSemicolon ? parseSql(written.slice(0, failure.offset)) : undefined;
  if (Array.isArray(before)) {
    const head = sql.slice(0, [...tokens(written.slice(0, failure.offset))].at(-1)?.end ?? 0);
    for (const { node } of before) yield { kind: 'statement', statement: { node, sql: head, at: head.span } };
    yield syntaxError(
      sql,
      { ...failure, message: `${failure.message}: the statement before it lacks its semicolon` },
      written.length,
    );
    return start + failure.offset;
  }

  const resume = firstSwallowedStatement(written);
  if (resume === undefined) {
    yield syntaxError(sql, failure, sql.text.length);
    return undefined;
  }
  // Parsed without what it swallowed, the statement shows its own fault and not a later line's.
  const own = parseSql(written.slice(0, resume));
  yield syntaxError(sql, Array.isArray(own) || own.failure === 'limit' ? failure : own, resume);
  return start + resume;
}

function syntaxError(sql: Fragment, failure: ParseFailure, length: number): ScriptItem {
  return { kind: 'syntax-error', problem: syntaxProblem(sql.slice(0, length), failure) };
}

/** Places a parser's complaint. Quoted text is cut out of it, because a literal may be long or hold a secret. */
export function syntaxProblem(
  sql: Fragment,
  { message, offset }: Pick<ParseFailure, 'message' | 'offset'>,
): SyntaxProblem {
  const lexer = new Lexer(sql.text, Math.min(offset, sql.text.trimEnd().length - 1));
  const isText = ['string', 'dollar-string', 'comment'].includes(lexer.next()) || lexer.unterminated;
  const [complaint = message] = isText || message.includes('\n') ? message.split(' at or near ') : [];
  const end = Math.min(lexer.end, endOfLine(sql.text, lexer.start));
  return { message: complaint + hintFor(sql.text), at: sql.spanOf(lexer.start, end), statement: sql.span };
}

/** A common mistake, where the parser's complaint does not show the cause. */
function hintFor(statement: string): string {
  const words = Array.from(tokens(statement.slice(0, 100)), ({ text }) => text);
  const isIdempotentPolicy = ['create policy if not', 'create or replace policy'].includes(words.slice(0, 4).join(' '));
  return isIdempotentPolicy
    ? ': a policy has no IF NOT EXISTS or OR REPLACE, so put DROP POLICY IF EXISTS before it'
    : '';
}

/** The statements of a string that a migration runs, such as EXECUTE's or an SQL function's. */
export function parseStatements(sql: Fragment): Statement[] | ParseFailure {
  const parsed = parseSql(sql.text);
  if (!Array.isArray(parsed)) return parsed;
  return parsed.map(({ node, location, length }) => {
    const end = length ? sql.offsetOf(location + length) : sql.text.trimEnd().length;
    return { node, sql, at: sql.spanOf(sql.offsetOf(location), end) };
  });
}
