// Function bodies are most of a history's text. The statement's parser only copies them, slowly, so they go around it.
import { Lexer } from './lexer.js';
import { as, findOption, itemsOf } from './nodes.js';
import { excessOf, type ParsedStatement, type ParseFailure, parseSql } from './parser.js';

const CREATES_ROUTINE = /^create\s+(or\s+replace\s+)?(function|procedure)\s/i;
const EMPTY_BODY = '$$$$';

/** As `parseSql`, for one statement of a file. */
export function parseAroundBody(text: string): ParsedStatement[] | ParseFailure {
  const quote = CREATES_ROUTINE.test(text) && !excessOf(text) ? findBody(text) : undefined;
  if (!quote) return parseSql(text);
  const parsed = parseSql(text.slice(0, quote.start) + EMPTY_BODY + text.slice(quote.end));
  const [only] = Array.isArray(parsed) && parsed.length === 1 ? parsed : [];
  const { options = [], sql_body } = as('CreateFunctionStmt', only?.node) ?? {};
  const option = findOption(options, 'as');
  const body = as('String', itemsOf(option?.arg)[0]);
  if (!only || !body || body.sval || sql_body) return parseSql(text);
  const tagLength = quote.text.indexOf('$', 1) + 1;
  body.sval = quote.text.slice(tagLength, -tagLength);
  const removed = Buffer.byteLength(quote.text) - EMPTY_BODY.length;
  shiftLocations(options.slice(options.findIndex((each) => as('DefElem', each) === option) + 1), removed);
  return [{ ...only, length: only.length && only.length + removed }];
}

/** Puts the nodes that follow the body back where they stand in the whole text. */
function shiftLocations(tree: unknown, by: number): void {
  if (typeof tree !== 'object' || tree === null) return;
  if ('location' in tree && typeof tree.location === 'number' && tree.location >= 0) tree.location += by;
  for (const child of Object.values(tree)) shiftLocations(child, by);
}

/** The dollar-quoted string after AS, if nothing else follows an AS. */
function findBody(text: string): Pick<Lexer, 'start' | 'end' | 'text'> | undefined {
  const lexer = new Lexer(text);
  let body;
  while (lexer.nextCode() !== 'end') {
    if (lexer.kind !== 'word' || lexer.text !== 'as') continue;
    if (body || lexer.nextCode() !== 'dollar-string' || lexer.unterminated) return undefined;
    body = { start: lexer.start, end: lexer.end, text: lexer.text };
  }
  return body;
}
