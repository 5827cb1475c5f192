import type { Node } from '@pgsql/types';
import { hasSqlDetails, loadModule, parsePlPgSQLSync, parseSync } from 'libpg-query';
import { causeOf } from '../source/input-error.js';
import { MEGABYTE } from '../source/read.js';
import { exceedsTokens } from './lexer.js';

export interface ParseFailure {
  /** `syntax`: Postgres would refuse it too. `limit`: it is too large or too deep, as the message says. */
  readonly failure: 'syntax' | 'limit';
  readonly message: string;
  readonly offset: number;
}

export interface ParsedStatement {
  readonly node: Node;
  /** In UTF-8 bytes, like every location in a node. */
  readonly location: number;
  readonly length: number | undefined;
}

/** A parse takes about 400 bytes for each token, and six for each character of a literal. */
const MOST_TOKENS = 500_000;
const LONGEST_STATEMENT = 16 * MEGABYTE;

export const TOO_DEEP = 'it is nested too deeply for the parser';

/** Why a statement or a body is not given to the parser, if it is not. */
export function excessOf(text: string): string | undefined {
  if (text.length > LONGEST_STATEMENT) return `it is over the limit of ${LONGEST_STATEMENT / MEGABYTE} MB`;
  return exceedsTokens(text, MOST_TOKENS) ? `it is over the limit of ${MOST_TOKENS / 1000},000 tokens` : undefined;
}

const isLimit = (message: string) => message.startsWith('memory exhausted') || message.startsWith('stack depth');

let ready = false;

/** False before the first load, and after the parser has hit a limit, which leaves it unfit for more. */
export function isParserReady(): boolean {
  return ready;
}

export async function loadParser(): Promise<void> {
  await loadModule();
  ready = true;
}

export function parseSql(text: string): ParsedStatement[] | ParseFailure {
  if (text === '') return [];
  const excess = excessOf(text);
  if (excess) return { failure: 'limit', message: excess, offset: 0 };
  try {
    return (parseSync(text).stmts ?? []).flatMap(({ stmt, stmt_location, stmt_len }) =>
      stmt ? [{ node: stmt, location: stmt_location ?? 0, length: stmt_len }] : [],
    );
  } catch (error) {
    if (!hasSqlDetails(error)) {
      ready = false;
      return { failure: 'limit', message: error instanceof RangeError ? TOO_DEEP : causeOf(error), offset: 0 };
    }
    if (isLimit(error.message)) return { failure: 'limit', message: TOO_DEEP, offset: 0 };
    const offset = offsetOfCodePoint(text, error.sqlDetails?.cursorPosition ?? 0);
    return { failure: 'syntax', message: error.message, offset };
  }
}

/** The only statement of a text, if it has exactly one and that parses. */
export function parseOne(text: string): Node | undefined {
  const parsed = parseSql(text);
  return Array.isArray(parsed) && parsed.length === 1 ? parsed[0]?.node : undefined;
}

/** The untyped tree of a CREATE FUNCTION in PL/pgSQL, or the parser's complaint. */
export function parsePlpgsqlTree(createFunction: string): { tree: unknown } | { complaint: string } {
  try {
    return { tree: parsePlPgSQLSync(createFunction) };
  } catch (error) {
    if (error instanceof RangeError) ready = false;
    return { complaint: error instanceof RangeError || isLimit(causeOf(error)) ? TOO_DEEP : causeOf(error) };
  }
}

/** Error positions count characters, which JavaScript may store as two units. */
function offsetOfCodePoint(text: string, position: number): number {
  let offset = 0;
  for (let seen = 0; seen < position && offset < text.length; seen++) {
    offset += (text.codePointAt(offset) ?? 0) > 0xffff ? 2 : 1;
  }
  return offset;
}
