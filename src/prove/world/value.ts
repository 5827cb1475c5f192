import { quoteName, quoteText } from '../../catalog/quote.js';
import type { ColumnShape, Shape } from './shape.js';
import { columnOf } from './shape.js';

export interface Value {
  /** What it is in this run. */
  readonly text: string | null;
  /** Where it is kept, if it may be something else in the next. */
  readonly setting?: string | undefined;
}

export type Values = ReadonlyMap<string, Value>;

export const NULL: Value = { text: null };

export function sqlOf({ text, setting }: Value, { type, category }: Pick<ColumnShape, 'type' | 'category'>): string {
  if (setting !== undefined) return `current_setting(${quoteText(setting)})::${type}`;
  if (text === null) return 'null';
  const isBare = (category === 'N' && /^\d+$/.test(text)) || (category === 'B' && /^(true|false)$/.test(text));
  return isBare && !type.includes('money') ? text : quoteText(text);
}

/** `a = 1` for each value. `nameOf` gives a column's name in the view that the table is reached through. */
export function equationsOf(shape: Shape, values: Values, nameOf = (name: string) => name): string[] {
  return Array.from(values, ([name, value]) => `${quoteName(nameOf(name))} = ${sqlOf(value, columnOf(shape, name))}`);
}

export function whereOf(shape: Shape, values: Values, nameOf?: (name: string) => string): string {
  return values.size === 0 ? '' : ` where ${equationsOf(shape, values, nameOf).join(' and ')}`;
}

export function only(values: Values, isKept: (name: string, value: Value) => boolean): Map<string, Value> {
  return new Map([...values].filter(([name, value]) => isKept(name, value)));
}
