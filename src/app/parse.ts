// The only door to the JavaScript parser. Its offsets count UTF-16 units, as spans do.
import { type Comment, type Node, parseSync, type Program, visitorKeys } from 'oxc-parser';
import type { SourceFile, Span } from '../source/source-file.js';
import { isDeclaration } from './files.js';
import { codeIn, isMarkup } from './markup.js';
import { crashesParser } from './nesting.js';

export interface Script {
  readonly file: SourceFile;
  readonly program: Program;
  readonly comments: readonly Comment[];
}

export interface ScriptError {
  readonly message: string;
  readonly at: Span;
}

export function parseScript(file: SourceFile): Script | ScriptError {
  // JSX is common in .js files, and means something else only in .ts ones.
  const lang = /\.[cm]?ts$/.test(file.path) ? 'ts' : file.path.endsWith('.tsx') ? 'tsx' : 'jsx';
  const embedded = isMarkup(file.path) ? codeIn(file.path, file.text) : undefined;
  const code = embedded?.code ?? file.text;
  if (crashesParser(code, embedded?.lang ?? lang))
    return { message: 'it is nested too deeply for the parser', at: { file, start: 0, end: 0 } };
  const result = parseSync(file.path, code, {
    lang: embedded?.lang ?? (isDeclaration(file.path) ? 'dts' : lang),
    sourceType: embedded && !/\.html?$/.test(file.path) ? 'module' : 'unambiguous',
    preserveParens: false,
  });
  // CommonJS and Astro's frontmatter may return at the top level.
  const error = result.errors.find(({ message }) => !message.includes("'return' statement"));
  if (!error) return { file, program: result.program, comments: result.comments };
  const { start, end } = error.labels[0] ?? { start: 0, end: 0 };
  return { message: error.message, at: { file, start, end } };
}

export function spanOf(file: SourceFile, { start, end }: { readonly start: number; readonly end: number }): Span {
  return { file, start, end };
}

export function childrenOf(node: Node): Node[] {
  const fields = node as unknown as Record<string, Node | (Node | null)[] | null | undefined>;
  return (visitorKeys[node.type] ?? []).flatMap((key) => fields[key] ?? []).filter((child) => child !== null);
}

/** A node and all below it, parents first. */
export function* nodesIn(root: Node): Generator<Node> {
  const stack = [root];
  for (let node = stack.pop(); node; node = stack.pop()) {
    yield node;
    for (const child of childrenOf(node).reverse()) stack.push(child);
  }
}

export interface Import {
  readonly specifier: string;
  /** It is gone once types are stripped. */
  readonly isTypeOnly: boolean;
  readonly at: Span;
}

/** Imports, re-exports, and calls of `import` and `require` with a fixed name. */
export function importsOf({ file, program }: Script): Import[] {
  const hasCalls = /\b(require|import)\s*\(/.test(file.text);
  return [...(hasCalls ? nodesIn(program) : program.body)].flatMap((node) => {
    const source = sourceOf(node);
    return source?.type === 'Literal' && typeof source.value === 'string'
      ? [{ specifier: source.value, isTypeOnly: isTypeOnly(node), at: spanOf(file, node) }]
      : [];
  });
}

function sourceOf(node: Node): Node | null | undefined {
  if (node.type === 'CallExpression')
    return node.callee.type === 'Identifier' && node.callee.name === 'require' ? node.arguments[0] : undefined;
  return node.type !== 'TSImportType' && 'source' in node ? node.source : undefined;
}

function isTypeOnly(node: Node): boolean {
  if (node.type === 'ExportAllDeclaration') return node.exportKind === 'type';
  if (node.type !== 'ImportDeclaration' && node.type !== 'ExportNamedDeclaration') return false;
  const isType = (each: Node) =>
    ('importKind' in each && each.importKind === 'type') || ('exportKind' in each && each.exportKind === 'type');
  return isType(node) || (node.specifiers.length > 0 && node.specifiers.every(isType));
}
