// Lets a dump's rows go by without a parse of each.
import type { Node } from '@pgsql/types';
import { Lexer } from './lexer.js';
import { as } from './nodes.js';
import { parseOne } from './parser.js';
import type { Chunk } from './split.js';

/** Asked about a statement that only holds rows, by its outline and its length. True leaves it unparsed. */
export type PassOver = (outline: string, size: number) => boolean;

/** A statement of rows this long, or one after this many characters of them in its file, is taken for part of a dump. */
const BULK_STATEMENT = 256 * 1024;
const BULK_FILE = 1024 * 1024;
const MOST_OUTLINES = 1000;
const LONGEST_OUTLINE = 64 * 1024;
const CONSTANT_WORDS = new Set(['null', 'true', 'false']);

/** Tells which of a file's statements, given in order, are sound rows of a dump that the reader does not want. */
export function bulkFilter(text: string, passOver: PassOver): (chunk: Chunk) => boolean {
  const verdicts = new Map<string, boolean>();
  let total = 0;
  return ({ start, end }) => {
    const size = end - start;
    const verb = size > BULK_STATEMENT ? /^(insert|update|delete|with|select)\b/i : /^(insert|update|delete)\b/i;
    if (!verb.test(text.slice(start, start + 7))) return false;
    total += size;
    const outline = size > BULK_STATEMENT || total > BULK_FILE ? outlineOf(text, start, end) : undefined;
    if (outline === undefined) return false;
    if (verdicts.size > MOST_OUTLINES) verdicts.clear();
    const isSound = verdicts.get(outline) ?? onlyMovesRows(parseOne(outline));
    verdicts.set(outline, isSound);
    return isSound && passOver(outline, size);
  };
}

/** SELECT INTO makes a table, and in a set operation it stands in the first branch. */
function onlyMovesRows(node: Node | undefined): boolean {
  let query = as('SelectStmt', node);
  while (query?.larg) query = query.larg;
  return node !== undefined && !query?.intoClause;
}

/**
 * A statement with stand-ins for its constants, and with one row of VALUES for each form of row. It has the statement's
 * names and grammar, so a million rows cost one small parse. Undefined if it would be long, or if a quote is not closed.
 */
export function outlineOf(text: string, start: number, end: number): string | undefined {
  const lexer = new Lexer(text, start);
  const forms = new Set<string>();
  let outline = '';
  /** What follows the outline: in a list of rows, a comma and the row being read. */
  let pending = '';
  let depth = 0;
  let depthOfRows: number | undefined;
  let previous = '';
  let previousEnd = start;
  while (lexer.end < end && lexer.next() !== 'end') {
    if (lexer.unterminated) return undefined;
    if (lexer.kind === 'comment') continue;
    const beginsItem = depthOfRows !== undefined && (previous === '(' || previous === ',');
    // Signs and nulls would multiply the forms of a wide row.
    if (beginsItem && lexer.isSymbol('-') && /\d/.test(text.charAt(lexer.end))) continue;
    const token = standInFor(lexer, beginsItem);
    pending += lexer.start > previousEnd && !beginsItem ? ` ${token}` : token;
    previous = token;
    previousEnd = lexer.end;
    if (token === 'values') depthOfRows ??= depth;
    else if (token === '(') depth++;
    else if (token === ')' && --depth === depthOfRows) {
      if (!pending.startsWith(',(') || !forms.has(pending)) outline += pending;
      forms.add(pending);
      pending = '';
    }
    if (outline.length + pending.length > LONGEST_OUTLINE) return undefined;
  }
  return outline + pending;
}

function standInFor(lexer: Lexer, beginsItem: boolean): string {
  const { kind } = lexer;
  if (kind === 'number') return '0';
  if (kind === 'string' || kind === 'dollar-string') return beginsItem ? '0' : "''";
  const { text } = lexer;
  return beginsItem && kind === 'word' && CONSTANT_WORDS.has(text) ? '0' : text;
}
