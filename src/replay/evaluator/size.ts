import { Unevaluable } from '../errors.js';
import { Json, type JsonData, Row, Unknown, type Value } from './value.js';

/** In characters. An item of an array, a row or a JSON value counts as several. */
export const LARGEST_VALUE = 1 << 22;
export const ITEM_SIZE = 10;
const WORTH_REMEMBERING = 1000;

/** A value may hold one part many times, so that it doubles in a loop without taking memory until it is printed. */
const sizes = new WeakMap<object, number>();

export function checkSize(size: number): void {
  if (size > LARGEST_VALUE) throw new Unevaluable('it builds a value of more than 4 MB');
}

export function bounded<T extends Value>(value: T): T {
  checkSize(sizeOf(value));
  return value;
}

function sizeOf(value: Value | JsonData): number {
  if (typeof value === 'string') return value.length;
  if (typeof value !== 'object' || value === null) return 0;
  if (value instanceof Unknown) return value.template.length;
  if (value instanceof Json) return sizeOf(value.data);
  let size = sizes.get(value);
  if (size !== undefined) return size;
  const items: readonly (Value | JsonData)[] =
    value instanceof Row
      ? value.values
      : Array.isArray(value)
        ? value
        : isPlainObject(value)
          ? Object.values(value)
          : [];
  size = 0;
  for (const item of items) size += ITEM_SIZE + sizeOf(item);
  if (size > WORTH_REMEMBERING) sizes.set(value, size);
  return size;
}

function isPlainObject(value: object): value is Record<string, JsonData> {
  return Object.getPrototypeOf(value) === Object.prototype;
}
