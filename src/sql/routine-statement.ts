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
  // The padding keeps the locations after the body.
  const padded = EMPTY_BODY.padEnd(Buffer.byteLength(quote.text));
  const parsed = parseSql(text.slice(0, quote.start) + padded + text.slice(quote.end));
  const options =
    Array.isArray(parsed) && parsed.length === 1 ? as('CreateFunctionStmt', parsed[0]?.node)?.options : [];
  const body = as('String', itemsOf(findOption(options, 'as')?.arg)[0]);
  if (!body || body.sval) return parseSql(text);
  const tagLength = quote.text.indexOf('$', 1) + 1;
  body.sval = quote.text.slice(tagLength, -tagLength);
  return parsed;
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
