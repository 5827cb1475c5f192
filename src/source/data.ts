import type { Span } from './source-file.js';

/** JSON-like data with the place of each part, wherever it was written: in JSON, in JavaScript or in an SQL row. */
export type Data = Scalar | DataObject | DataList | UnknownData;

export interface Scalar {
  readonly kind: 'scalar';
  readonly value: string | number | boolean | null | undefined;
  readonly at: Span;
  /** It is the value of a named constant, so its place says little about where it is used. */
  readonly isConstant?: boolean;
}

export interface Property<Value = Data> {
  readonly key: Span;
  readonly value: Value;
}

export interface DataObject {
  readonly kind: 'object';
  readonly properties: ReadonlyMap<string, Property>;
  /** It may have properties that are not listed. */
  readonly isOpen: boolean;
  readonly at: Span;
}

export interface DataList {
  readonly kind: 'list';
  readonly items: readonly Data[];
  /** It may have items that are not listed. */
  readonly isOpen: boolean;
  readonly at: Span;
}

/** What only running the code would tell. */
export interface UnknownData {
  readonly kind: 'unknown';
  readonly at: Span;
  /** What was written, where something unknown may have replaced it. */
  readonly written?: Scalar | undefined;
}

/** The first of these properties that is set. Null counts as absent; in an open object, what is absent is unknown. */
export function get(data: Data | undefined, ...keys: string[]): Data | undefined {
  if (data?.kind !== 'object') return data?.kind === 'unknown' ? data : undefined;
  const found = keys.map((key) => data.properties.get(key)?.value).find((value) => value && !isNull(value));
  return found ?? (data.isOpen ? { kind: 'unknown', at: data.at } : undefined);
}

/** Whether one of these properties is written, whatever its value. */
export function has(data: Data | undefined, ...keys: string[]): boolean {
  return data?.kind === 'object' && keys.some((key) => data.properties.has(key));
}

export function keyOf(data: Data | undefined, ...keys: string[]): Span | undefined {
  return data?.kind === 'object' ? keys.map((key) => data.properties.get(key)?.key).find(Boolean) : undefined;
}

export const isNull = (data: Data): boolean => data.kind === 'scalar' && (data.value ?? null) === null;

export function textIn(data: Data | undefined): string | undefined {
  return data?.kind === 'scalar' && typeof data.value === 'string' ? data.value : undefined;
}

export function flagIn(data: Data | undefined): boolean | undefined {
  return data?.kind === 'scalar' && typeof data.value === 'boolean' ? data.value : undefined;
}

export function itemsIn(data: Data | undefined): readonly Data[] {
  return data?.kind === 'list' ? data.items : [];
}

/** Whether all of a list's items are there to see. An absent list is empty. */
export function isWholeList(data: Data | undefined): boolean {
  return data === undefined || (data.kind === 'list' && !data.isOpen);
}

/** Whether nothing in it is unknown. */
export function isResolved(data: Data): boolean {
  if (data.kind === 'list') return !data.isOpen && data.items.every(isResolved);
  if (data.kind === 'object')
    return !data.isOpen && [...data.properties.values()].every(({ value }) => isResolved(value));
  return data.kind === 'scalar';
}

/** As JSON.parse would give it, with null for what is unknown. */
export function plainOf(data: Data): unknown {
  if (data.kind === 'list') return data.items.map(plainOf);
  if (data.kind === 'object')
    return Object.fromEntries([...data.properties].map(([key, { value }]) => [key, plainOf(value)]));
  return data.kind === 'scalar' ? (data.value ?? null) : null;
}
