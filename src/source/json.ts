import { type Node, type ParseError, parseTree } from 'jsonc-parser';
import type { Data, Property } from './data.js';
import type { Span } from './source-file.js';

export type ParsedJson = { readonly data: Data } | { readonly errorAt: Span };

const DEEPEST = 200;

/** Comments and trailing commas are allowed. `spanOf` places a range of the text in its file. */
export function parseJson(text: string, spanOf: (start: number, end: number) => Span): ParsedJson {
  const errors: ParseError[] = [];
  let tree: Node | undefined;
  try {
    tree = parseTree(text, errors, { allowTrailingComma: true });
  } catch (error) {
    if (!(error instanceof RangeError)) throw error;
  }
  const [{ offset, length } = { offset: 0, length: 0 }] = errors;
  if (!tree || errors.length > 0) return { errorAt: spanOf(offset, offset + length) };

  const placeOf = (node: Node) => spanOf(node.offset, node.offset + node.length);
  const dataOf = (node: Node, depth: number): Data => {
    const at = placeOf(node);
    const children = node.children ?? [];
    if (depth > DEEPEST) return { kind: 'unknown', at };
    if (node.type === 'array')
      return { kind: 'list', items: children.map((child) => dataOf(child, depth + 1)), isOpen: false, at };
    if (node.type !== 'object') return { kind: 'scalar', value: node.value as string | number | boolean | null, at };
    const properties = new Map<string, Property>();
    for (const [key, value] of children.map((property) => property.children ?? []))
      if (key && value) properties.set(String(key.value), { key: placeOf(key), value: dataOf(value, depth + 1) });
    return { kind: 'object', properties, isOpen: false, at };
  };
  return { data: dataOf(tree, 0) };
}
