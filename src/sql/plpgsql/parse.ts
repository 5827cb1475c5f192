import { quoteName, quoteText } from '../../catalog/quote.js';
import type { SyntaxProblem } from '../../source/diagnostic.js';
import type { Fragment } from '../fragment.js';
import { type Token, tokens } from '../lexer.js';
import { excessOf, parsePlpgsqlTree, TOO_DEEP } from '../parser.js';
import { syntaxProblem } from '../script.js';
import { declarationsByBlock, namesUsedAsRecords, withPlainTypes } from './declarations.js';
import type { Program } from './program.js';
import { ProgramReader } from './reader.js';
import type { RawTree } from './tree.js';

/** What the parser must know about a routine to read its body. */
export interface RoutineHeader {
  readonly name: string;
  readonly parameters: readonly { readonly name: string | undefined; readonly isOutput: boolean }[];
  readonly returns: 'void' | 'value' | 'trigger' | 'event_trigger';
  readonly returnsSet: boolean;
}

export const DO_BLOCK: RoutineHeader = {
  name: 'inline_code_block',
  parameters: [],
  returns: 'void',
  returnsSet: false,
};

export interface ProgramFailure {
  /** Undefined where the parser may be at fault, for it works without a catalog. */
  readonly problem: SyntaxProblem | undefined;
  /** Which limit it is beyond, if that is the cause. */
  readonly excess?: string;
}

const SYNTAX_COMPLAINTS = ['syntax error', 'unterminated', 'missing ', 'mismatched parentheses', 'unexpected end'];

const MOST_PLACES_TRIED = 200;

export function parseProgram(body: Fragment, header: RoutineHeader): Program | ProgramFailure {
  const excess = excessOf(body.text);
  if (excess) return { problem: undefined, excess };
  const blocks = declarationsByBlock(body.text);
  let result = parsePlpgsqlTree(definition(header, body.text, new Set()));
  if ('complaint' in result && result.complaint !== TOO_DEEP) {
    const records = namesUsedAsRecords(body.text);
    result = parsePlpgsqlTree(definition(header, withPlainTypes(body.text, blocks, records), records));
  }
  if ('complaint' in result) {
    const { complaint } = result;
    if (complaint === TOO_DEEP) return { problem: undefined, excess: complaint };
    const isSyntaxError = SYNTAX_COMPLAINTS.some((start) => complaint.startsWith(start));
    return { problem: isSyntaxError ? locate(complaint, body, header) : undefined };
  }
  const raw = (result.tree as RawTree).plpgsql_funcs[0]?.PLpgSQL_function;
  if (!raw) return { problem: undefined };
  try {
    return new ProgramReader(raw, body, blocks).read(prefersColumns(body.text));
  } catch (error) {
    if (error instanceof RangeError) return { problem: undefined, excess: TOO_DEEP };
    throw error;
  }
}

/** The parser names the token but not its place. That is the first such token at which a cut body fails alike. */
function locate(complaint: string, body: Fragment, header: RoutineHeader): SyntaxProblem {
  const all = [...tokens(body.text)];
  const named = all.filter(({ start, end }) => complaint.endsWith(`near "${body.text.slice(start, end)}"`));
  const records = namesUsedAsRecords(body.text);
  const plain = withPlainTypes(body.text, declarationsByBlock(body.text), records);
  const shift = plain.length - body.text.length;
  const failsAlike = ({ end, text }: Token) => {
    // Embedded SQL is checked only once its statement ends.
    const result = parsePlpgsqlTree(
      definition(header, plain.slice(0, end + shift) + (text === ';' ? '' : ' ;'), records),
    );
    return 'complaint' in result && result.complaint === complaint;
  };
  const token = named.slice(0, MOST_PLACES_TRIED).find(failsAlike) ?? named[0] ?? all.at(-1);
  return syntaxProblem(body, { message: complaint, offset: token?.start ?? 0 });
}

function definition(
  { name, parameters, returns, returnsSet }: RoutineHeader,
  body: string,
  records: ReadonlySet<string>,
): string {
  const list = parameters.map(({ name, isOutput }) => {
    const type = name !== undefined && records.has(name) ? 'record' : 'text';
    return `${isOutput ? 'out' : 'in'} ${name === undefined ? '' : quoteName(name)} ${type}`;
  });
  const outputs = parameters.filter(({ isOutput }) => isOutput).length;
  const type = outputs > 1 ? 'record' : outputs === 1 || returns === 'value' ? 'text' : returns;
  const result = `${returnsSet ? 'setof ' : ''}${type}`;
  return `create function ${quoteName(name)}(${list.join(', ')}) returns ${result} language plpgsql as ${quoteText(body)}`;
}

function prefersColumns(body: string): boolean {
  for (const { text } of tokens(body)) {
    if (text === 'use_column') return true;
    if (text === 'declare' || text === 'begin') break;
  }
  return false;
}
