import type { Node } from '@pgsql/types';
import { hasSqlDetails, loadModule, parsePlPgSQLSync, parseSync } from 'libpg-query';
import { causeOf } from '../source/input-error.js';

export interface ParseFailure {
  /** `syntax`: Postgres would refuse it too. `limit`: the parser ran out of stack or memory. */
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
  try {
    return (parseSync(text).stmts ?? []).flatMap(({ stmt, stmt_location, stmt_len }) =>
      stmt ? [{ node: stmt, location: stmt_location ?? 0, length: stmt_len }] : [],
    );
  } catch (error) {
    if (!hasSqlDetails(error)) {
      ready = false;
      return { failure: 'limit', message: causeOf(error), offset: 0 };
    }
    const isLimit = error.message.includes('memory exhausted') || error.message.includes('stack depth');
    const offset = offsetOfCodePoint(text, error.sqlDetails?.cursorPosition ?? 0);
    return { failure: isLimit ? 'limit' : 'syntax', message: error.message, offset };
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
    return { complaint: causeOf(error) };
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
