import type { DefElem, Node, RangeVar } from '@pgsql/types';
import type { Name } from '../catalog/lookup.js';

type KeysOf<Union> = Union extends unknown ? keyof Union : never;

/** A node is an object with one key, its tag, which holds its fields. */
export type Tag = KeysOf<Node>;
export type Fields<T extends Tag> = Extract<Node, Record<T, unknown>>[T];

export type Visitor<Context, Result> = { readonly [T in Tag]?: (node: Fields<T>, context: Context) => Result };

export function tagOf(node: Node): Tag {
  return Object.keys(node)[0] as Tag;
}

/** A node's fields, if it has this tag. */
export function as<T extends Tag>(tag: T, node: Node | undefined): Fields<T> | undefined {
  return (node as Partial<Record<T, Fields<T>>> | undefined)?.[tag];
}

/** The fields of each node that has this tag. */
export function all<T extends Tag>(tag: T, nodes: readonly Node[] | undefined): NonNullable<Fields<T>>[] {
  const found: NonNullable<Fields<T>>[] = [];
  for (const node of nodes ?? []) {
    const fields = as(tag, node);
    if (fields) found.push(fields);
  }
  return found;
}

/** Calls the visitor's function for the node's tag, if it has one. */
export function visit<Context, Result>(
  visitor: Visitor<Context, Result>,
  node: Node,
  context: Context,
): Result | undefined {
  const tag = tagOf(node);
  const handler = visitor[tag] as ((fields: unknown, context: Context) => Result) | undefined;
  return handler?.((node as Record<Tag, unknown>)[tag], context);
}

/** The items of a list node; any other node is a list of one. */
export function itemsOf(node: Node | undefined): Node[] {
  if (!node) return [];
  return 'List' in node ? (node.List.items ?? []) : [node];
}

export function strings(nodes: readonly Node[] | undefined): string[] {
  return all('String', nodes).map((node) => node.sval ?? '');
}

export function qualifiedName(parts: readonly string[]): Name {
  return { schema: parts.at(-2), name: parts.at(-1) ?? '' };
}

export function relationName(range: RangeVar | undefined): Name {
  return { schema: range?.schemaname, name: range?.relname ?? '' };
}

/** The parts of a dotted name, however the grammar wraps it. */
export function nameParts(node: Node | undefined): string[] {
  return strings(as('TypeName', node)?.names ?? itemsOf(node));
}

export function findOption(options: readonly Node[] | undefined, name: string): DefElem | undefined {
  return all('DefElem', options).findLast((option) => option.defname === name);
}

/** An option's or setting's value as text. The parser leaves out zeros, `false` and empty strings. */
export function textOf(node: Node | undefined): string | undefined {
  if (!node) return undefined;
  if ('String' in node) return node.String.sval ?? '';
  if ('Integer' in node) return String(node.Integer.ival ?? 0);
  if ('Float' in node) return node.Float.fval;
  if ('Boolean' in node) return String(node.Boolean.boolval ?? false);
  if ('TypeName' in node) return strings(node.TypeName.names).join('.');
  if ('A_Const' in node) {
    const { sval, ival, fval, boolval } = node.A_Const;
    if (sval) return sval.sval ?? '';
    if (ival) return String(ival.ival ?? 0);
    return boolval ? String(boolval.boolval ?? false) : fval?.fval;
  }
  return undefined;
}

/** Reads text as Postgres reads a boolean. */
export function booleanOf(text: string): boolean | undefined {
  const word = text.trim().toLowerCase();
  if (word === '') return undefined;
  if ('true'.startsWith(word) || 'yes'.startsWith(word) || word === 'on' || word === '1') return true;
  if ('false'.startsWith(word) || 'no'.startsWith(word) || word === 'off' || word === 'of' || word === '0')
    return false;
  return undefined;
}

/** An option that is named without a value is on. */
export function isOn(option: DefElem): boolean {
  return booleanOf(textOf(option.arg) ?? 'true') ?? false;
}
