import { quoteName, quoteText } from '../../catalog/quote.js';
import type { Fragment } from '../fragment.js';
import { tokens } from '../lexer.js';
import { parsePlpgsqlTree } from '../parser.js';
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
  readonly complaint: string;
  /** Otherwise the parser may be at fault, for it works without a catalog. */
  readonly isSyntaxError: boolean;
}

const SYNTAX_COMPLAINTS = ['syntax error', 'unterminated', 'missing ', 'mismatched parentheses', 'unexpected end'];

export function parseProgram(body: Fragment, header: RoutineHeader): Program | ProgramFailure {
  const blocks = declarationsByBlock(body.text);
  let result = parsePlpgsqlTree(definition(header, body.text, new Set()));
  if ('complaint' in result) {
    const records = namesUsedAsRecords(body.text);
    result = parsePlpgsqlTree(definition(header, withPlainTypes(body.text, blocks, records), records));
  }
  if ('complaint' in result) {
    const { complaint } = result;
    return { complaint, isSyntaxError: SYNTAX_COMPLAINTS.some((start) => complaint.startsWith(start)) };
  }
  const raw = (result.tree as RawTree).plpgsql_funcs[0]?.PLpgSQL_function;
  if (!raw) return { complaint: 'the parser returned nothing', isSyntaxError: false };
  return new ProgramReader(raw, body, blocks).read(prefersColumns(body.text));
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
