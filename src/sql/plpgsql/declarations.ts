import { nameOf, type Token, tokens } from '../lexer.js';

export interface Declaration {
  readonly name: string;
  /** The tokens of its type. */
  readonly type: readonly Token[];
}

const OPENS_STATEMENT = new Set(['', ';', '>', 'begin', 'then', 'else', 'loop', 'declare']);
const ENDS_TYPE = new Set([';', ':', '=', 'default', 'not', 'collate']);

/**
 * What each block declares, in the order of their BEGINs. The parser's tree lists variables without their block.
 * The blocks after the last DECLARE are left out.
 */
export function declarationsByBlock(body: string): Declaration[][] {
  const blocks: Declaration[][] = [];
  let declared: Declaration[] | undefined;
  let current: Token[] = [];
  let previous = '';
  const lastDeclare = Array.from(body.matchAll(/declare/gi)).at(-1)?.index ?? -1;
  for (const token of tokens(body)) {
    if (!declared && token.start > lastDeclare) break;
    const opensStatement = OPENS_STATEMENT.has(previous) || blocks.length === 0;
    if (token.text === 'begin' && opensStatement) {
      blocks.push(declared ?? []);
      declared = undefined;
    } else if (token.text === 'declare' && opensStatement) {
      declared ??= [];
      current = [];
    } else if (declared && token.text === ';') {
      const [name, ...rest] = current;
      const type = rest[0]?.text === 'constant' ? rest.slice(1) : rest;
      const end = type.findIndex(({ text }) => ENDS_TYPE.has(text));
      if (name) declared.push({ name: nameOf(name), type: end < 0 ? type : type.slice(0, end) });
      current = [];
    } else if (declared) current.push(token);
    previous = token.text;
  }
  return blocks;
}

/**
 * The parser has no catalog, so it guesses which variables are records, and refuses valid bodies when it guesses
 * wrong. This gives each variable a type that suits its use: `record` where a field of it is named, else `text`.
 * Line breaks are kept, as the tree locates statements by line.
 */
export function withPlainTypes(body: string, blocks: readonly Declaration[][], records: ReadonlySet<string>): string {
  let rewritten = '';
  let copied = 0;
  for (const { name, type } of blocks.flat()) {
    const [first, last] = [type[0], type.at(-1)];
    const isSpecial = type.some(({ text }) => ['cursor', 'refcursor', 'alias', 'record'].includes(text));
    if (!first || !last || isSpecial) continue;
    const lineBreaks = body.slice(first.start, last.end).replace(/[^\n]/g, '');
    const isRecord = records.has(name) || last.text === 'rowtype';
    rewritten += `${body.slice(copied, first.start)}${isRecord ? 'record' : 'text'}${lineBreaks} `;
    copied = last.end;
  }
  return rewritten + body.slice(copied);
}

/** The names that have a field assigned to, as in `name.field := ...` and `INTO name.field`. */
export function namesUsedAsRecords(body: string): Set<string> {
  const all = [...tokens(body)];
  const names = new Set<string>();
  let inTargets = false;
  all.forEach((token, index) => {
    const before = all[index - 1]?.text ?? '';
    if (token.text === 'into') inTargets = before !== 'insert';
    else if (token.text === ';' || token.text === 'from') inTargets = false;
    if (all[index + 1]?.text === '.' && (inTargets || OPENS_STATEMENT.has(before))) names.add(nameOf(token));
  });
  return names;
}
