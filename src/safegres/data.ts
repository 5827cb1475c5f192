import { type Data, type DataObject, itemsIn, type Property } from '../source/data.js';
import type { Span } from '../source/source-file.js';

export function childrenOf(data: Data): readonly Data[] {
  return data.kind === 'object' ? [...data.properties.values()].map(({ value }) => value) : itemsIn(data);
}

export function objectOf(properties: Iterable<readonly [string, Property]>, at: Span): DataObject {
  return { kind: 'object', properties: new Map(properties), isOpen: false, at };
}
