import { basename, dirname, relative, sep } from 'node:path';
import { findNodeAtLocation, type Node, type ParseError, parseTree, printParseErrorCode } from 'jsonc-parser';
import { decode } from '../source/decode.js';
import { causeOf, InputError } from '../source/input-error.js';
import { readBytes } from '../source/read.js';
import { SourceFile, type Span } from '../source/source-file.js';
import { errorOf, keyName, type KeyPath, type Mistake } from './mistake.js';

export const PACKAGE_KEY = 'safegres-lint';

/** A config as it was written: a whole file, or one key of a package.json. */
export interface ConfigDocument {
  readonly file: SourceFile;
  readonly folder: string;
  readonly root: Node;
}

const DEEPEST = 200;

const SYNTAX_ERRORS: Partial<Record<ReturnType<typeof printParseErrorCode>, string>> = {
  InvalidSymbol: 'keys and text need double quotes',
  PropertyNameExpected: 'expected a key in double quotes',
  ValueExpected: 'expected a value',
  ColonExpected: 'expected a colon',
  CommaExpected: 'expected a comma',
  CloseBraceExpected: 'expected "}"',
  CloseBracketExpected: 'expected "]"',
  EndOfFileExpected: 'expected the end of the file',
  UnexpectedEndOfComment: 'the comment is not closed',
  UnexpectedEndOfString: 'the string is not closed',
  InvalidEscapeCharacter: 'a backslash must be doubled',
};

/** Undefined for a package.json without the key, whatever else is wrong with it. */
export function readDocument(path: string, cwd: string): ConfigDocument | undefined {
  const shownPath = relative(cwd, path).replaceAll(sep, '/') || '.';
  const errors: ParseError[] = [];
  let file: SourceFile;
  let tree: Node | undefined;
  try {
    file = new SourceFile(shownPath, decode(readBytes(path)));
    tree = parseTree(file.text, errors, { allowTrailingComma: true });
    if (tree && depthOf(tree) > DEEPEST) throw new Error('it is nested too deeply');
  } catch (error) {
    throw new InputError(`Cannot read the config ${shownPath}: ${causeOf(error)}.`);
  }
  const inPackage = basename(path) === 'package.json';
  const root = inPackage ? tree && findNodeAtLocation(tree, [PACKAGE_KEY]) : tree;
  if (inPackage && !root) return undefined;
  // Later syntax errors mostly follow from the first.
  if (errors[0]) throw errorOf([syntaxMistake(errors[0], file)]);
  return root && { file, folder: dirname(path), root };
}

function depthOf({ children = [] }: Node): number {
  return 1 + children.reduce((most, child) => Math.max(most, depthOf(child)), 0);
}

/** The key at a path, or the item where the path ends in an index. */
export function keySpan({ file, root }: ConfigDocument, path: KeyPath): Span | undefined {
  const value = findNodeAtLocation(root, [...path]);
  const node = value?.parent?.type === 'property' ? value.parent.children?.[0] : value;
  return node && spanOfNode(node, file);
}

/** JSON lets the last of two equal keys win, which would drop settings in silence. */
export function duplicateKeys({ file, root }: ConfigDocument): Mistake[] {
  const mistake = (key: Node, path: KeyPath) => ({
    message: `${keyName(path)} is set more than once.`,
    at: spanOfNode(key, file),
  });
  const within = (node: Node, path: KeyPath): Mistake[] => [
    ...repeatedKeys(node).map((key) => mistake(key, [...path, String(key.value)])),
    ...(node.children ?? []).flatMap((child, index) => {
      if (child.type !== 'property') return within(child, [...path, index]);
      const [key, value] = child.children ?? [];
      return key && value ? within(value, [...path, String(key.value)]) : [];
    }),
  ];
  const manifest = root.parent?.parent;
  const repeats = manifest ? repeatedKeys(manifest).filter((key) => key.value === PACKAGE_KEY) : [];
  return [...repeats.map((key) => mistake(key, [PACKAGE_KEY])), ...within(root, [])];
}

function repeatedKeys(node: Node): Node[] {
  if (node.type !== 'object') return [];
  const seen = new Set<unknown>();
  const keys = (node.children ?? []).flatMap((property) => property.children?.[0] ?? []);
  return keys.filter(({ value }) => seen.size === seen.add(value).size);
}

function syntaxMistake({ error, offset, length }: ParseError, file: SourceFile): Mistake {
  const cause = SYNTAX_ERRORS[printParseErrorCode(error)];
  return { message: `Not valid JSON${cause ? `: ${cause}` : ''}.`, at: { file, start: offset, end: offset + length } };
}

function spanOfNode({ offset, length }: Node, file: SourceFile): Span {
  return { file, start: offset, end: offset + length };
}
