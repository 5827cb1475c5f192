import { endOfLine, Lexer } from './lexer.js';

/** One statement with its semicolon, or one backslash command of psql. */
export interface Chunk {
  readonly kind: 'statement' | 'psql';
  readonly start: number;
  readonly end: number;
  /** Where the following chunk is looked for: past the data, for COPY ... FROM stdin. */
  readonly next: number;
  /** The data of a COPY has no closing line, so it took the rest of the text. */
  readonly isDataUnclosed: boolean;
}

/** Drizzle splits on this comment, so the semicolon before it is optional. */
const BREAKPOINT = '--> statement-breakpoint';

/** The first chunk at or after an offset. It never fails: what is not SQL is left for the parser to refuse. */
export function nextChunk(text: string, from: number): Chunk | undefined {
  const lexer = new Lexer(text, from);
  while (lexer.next() === 'comment' ? !lexer.unterminated : lexer.isSymbol(';'));
  if (lexer.kind === 'end') return undefined;
  const { start } = lexer;
  const isPsql = lexer.isSymbol('\\');
  const end = isPsql ? endOfLine(text, start) : endOfStatement(text, lexer);
  const next = readsInlineData(text, isPsql ? start + 1 : start, end) ? pastCopyData(text, end) : end;
  return {
    kind: isPsql ? 'psql' : 'statement',
    start,
    end,
    next: next ?? text.length,
    isDataUnclosed: next === undefined,
  };
}

export function* chunksOf(text: string, from = 0): Generator<Chunk, void> {
  for (let chunk = nextChunk(text, from); chunk; chunk = nextChunk(text, chunk.next)) yield chunk;
}

function endOfStatement(text: string, lexer: Lexer): number {
  const nesting = lexer.text === 'create' ? new CreateNesting() : undefined;
  let end = lexer.end;
  while (lexer.next() !== 'end') {
    if (lexer.kind === 'comment') {
      if (text.startsWith(BREAKPOINT, lexer.start)) break;
      if (!lexer.unterminated) continue;
    }
    if (lexer.isSymbol('\\')) break;
    end = lexer.end;
    if (lexer.isSymbol(';') && !nesting?.depth) break;
    nesting?.see(lexer);
  }
  return end;
}

/**
 * The two places where a semicolon ends nothing: BEGIN ATOMIC bodies and the action list of a rule. Other
 * parentheses are not counted, so that a missing one costs a single statement.
 */
class CreateNesting {
  depth = 0;
  private object: string | undefined;
  private previous = '';

  see(lexer: Lexer): void {
    if (this.object === undefined) {
      if (lexer.text !== 'or' && lexer.text !== 'replace') this.object = lexer.text;
    } else if (this.object === 'rule') {
      if (lexer.isSymbol('(')) this.depth++;
      else if (lexer.isSymbol(')') && this.depth > 0) this.depth--;
    } else if (this.object === 'function' || this.object === 'procedure') {
      const word = lexer.kind === 'word' || lexer.kind === 'symbol' ? lexer.text : '';
      const isLabel = this.previous === '.' || this.previous === 'as';
      if (word === 'atomic' && this.previous === 'begin') this.depth++;
      else if (this.depth > 0 && !isLabel) this.depth += word === 'case' ? 1 : word === 'end' ? -1 : 0;
      this.previous = word;
    }
  }
}

function readsInlineData(text: string, start: number, end: number): boolean {
  const lexer = new Lexer(text, start);
  const first = lexer.next() === 'word' ? lexer.text : '';
  if (first !== 'copy') return false;
  for (let previous = ''; lexer.nextCode() !== 'end' && lexer.start < end; previous = lexer.text) {
    if (previous === 'from' && lexer.text === 'stdin') return true;
  }
  return false;
}

function pastCopyData(text: string, from: number): number | undefined {
  const terminator = /^\\\.[ \t]*$/gm;
  terminator.lastIndex = from;
  return terminator.test(text) ? terminator.lastIndex : undefined;
}
