import type { Node } from '@pgsql/types';
import type { Diagnostic, SyntaxProblem } from '../source/diagnostic.js';
import type { SourceFile, Span } from '../source/source-file.js';
import { Fragment } from './fragment.js';
import { endOfLine, Lexer, tokens } from './lexer.js';
import { type ParseFailure, parseSql } from './parser.js';
import { fillPlaceholders, type PlaceholderStyle } from './placeholders.js';
import { beginsStatement, firstSwallowedStatement, lengthOfChatter } from './recovery.js';
import { type Chunk, nextChunk } from './split.js';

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

/** Parsing takes some hundred bytes of memory for each byte of rows, and rows this many say nothing about access. */
const LARGEST_PARSED_INSERT = 256 * 1024;

/** Reads a file statement by statement, so that what does not parse costs only itself. */
export function* readScript(file: SourceFile, placeholders?: Placeholders): Generator<ScriptItem> {
  let isFirst = true;
  let chunk = nextChunk(file.text, 0);
  while (chunk) {
    const at = { file, start: chunk.start, end: chunk.end };
    let next = chunk.next;
    if (chunk.kind === 'psql') yield psqlCommand(at);
    else if (!isBulkInsert(file.text, chunk)) {
      const { sql, parsed } = parseChunk(Fragment.at(at), placeholders);
      if (Array.isArray(parsed)) {
        for (const { node } of parsed) yield { kind: 'statement', statement: { node, sql, at } };
        isFirst = false;
      } else if (parsed.failure === 'limit') yield { kind: 'too-complex', message: parsed.message, at };
      else next = (yield* recover(sql, parsed, isFirst)) ?? next;
    }
    chunk = nextChunk(file.text, next);
  }
}

function isBulkInsert(text: string, { start, end }: Chunk): boolean {
  return end - start > LARGEST_PARSED_INSERT && text.slice(start, start + 6).toLowerCase() === 'insert';
}

function psqlCommand(at: Span): ScriptItem {
  const line = at.file.text.slice(at.start + 1, at.end).trim();
  const [command = ''] = line.split(/\s/, 1);
  return { kind: 'psql', command, argument: line.slice(command.length).trim(), at };
}

function parseChunk(written: Fragment, placeholders: Placeholders | undefined) {
  const attempt = (sql: Fragment) => ({ sql, parsed: parseSql(sql.text) });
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
    yield { kind: 'note', diagnostic: { code: 'ignored-input', message, at } };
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
