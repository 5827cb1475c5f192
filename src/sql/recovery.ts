import { distance } from 'fastest-levenshtein';
import { endOfLine, Lexer } from './lexer.js';

const STATEMENT_WORDS = (
  'abort alter analyze begin call checkpoint close cluster comment commit copy create deallocate declare delete ' +
  'discard do drop end execute explain fetch grant import insert listen load lock merge move notify prepare ' +
  'reassign refresh reindex release reset revoke rollback savepoint security select set show start table truncate ' +
  'unlisten update vacuum values with'
).split(' ');

function wordAt(text: string, offset: number): string {
  const lexer = new Lexer(text, offset);
  return lexer.next() === 'word' && lexer.start === offset ? lexer.text : '';
}

function* lineStartsAfter(text: string, from: number): Generator<number> {
  for (let at = endOfLine(text, from) + 1; at < text.length; at = endOfLine(text, at) + 1) yield at;
}

/** Whether a statement's first word stands here, first on its line. */
export function beginsStatement(text: string, offset: number): boolean {
  const lineStart = text.lastIndexOf('\n', offset - 1) + 1;
  return text.slice(lineStart, offset).trim() === '' && STATEMENT_WORDS.includes(wordAt(text, offset));
}

/**
 * After a stray quote, code is read as text and text as code, so a refused chunk may have swallowed sound
 * statements. The first of them is taken to be a line that opens with a statement's word, after a line that ends
 * in a semicolon, outside the bodies of functions.
 */
export function firstSwallowedStatement(chunk: string): number | undefined {
  const lexer = new Lexer(chunk);
  let previousEndsStatement = endsStatement(chunk, 0);
  for (const start of lineStartsAfter(chunk, 0)) {
    const line = chunk.slice(start, endOfLine(chunk, start)).trim();
    if (line === '' || line.startsWith('--')) continue;
    if (previousEndsStatement && STATEMENT_WORDS.includes(wordAt(chunk, start))) {
      while (lexer.end <= start && lexer.next() !== 'end');
      const inBody = lexer.kind === 'dollar-string' && lexer.start < start && isWholeBody(lexer.text, chunk, lexer.end);
      if (!inBody) return start;
    }
    previousEndsStatement = endsStatement(chunk, start);
  }
  return undefined;
}

/** A body that lacks its closing tag runs to the end, or to the tag that opens the next body. */
function isWholeBody(body: string, chunk: string, end: number): boolean {
  const tag = body.slice(0, body.indexOf('$', 1) + 1);
  if (body.length < 2 * tag.length || !body.endsWith(tag)) return false;
  const lastWord = chunk
    .slice(0, end - tag.length)
    .trimEnd()
    .slice(-3)
    .trim()
    .toLowerCase();
  return lastWord !== 'as' && lastWord !== 'do';
}

function endsStatement(text: string, lineStart: number): boolean {
  const [code = ''] = text.slice(lineStart, endOfLine(text, lineStart)).split('--');
  return code.trimEnd().endsWith(';');
}

/**
 * How much of a refused chunk is the output of a command-line tool: whole lines of prose, up to the first line of
 * SQL. A first word that is one slip away from a statement's is a typing mistake instead.
 */
export function lengthOfChatter(chunk: string): number {
  const first = wordAt(chunk, 0);
  const slips = first.length > 4 ? 2 : 1;
  if (first !== 'a' && first !== '' && STATEMENT_WORDS.some((word) => distance(word, first) <= slips)) return 0;
  for (const start of [0, ...lineStartsAfter(chunk, 0)]) {
    const opensSql = chunk.startsWith('--', start) || chunk.startsWith('/*', start) || chunk[start] === '\\';
    if (start > 0 && (opensSql || STATEMENT_WORDS.includes(wordAt(chunk, start)))) return start;
    if (endsStatement(chunk, start)) return 0;
  }
  return chunk.length;
}
