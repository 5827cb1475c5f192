import { quoteName, quoteText } from '../../catalog/quote.js';
import { partyWith } from './party.js';
import { type ColumnShape, columnOf, type Shape } from './shape.js';

export interface Value {
  /** What it is in this run. */
  readonly text: string | null;
  /** Where it is kept, if it may be something else in the next. */
  readonly setting?: string | undefined;
  /** It is an array, of which the setting holds the one member. */
  readonly isMember?: true;
}

export type Values = ReadonlyMap<string, Value>;

export const NULL: Value = { text: null };

export const arrayOf = (member: string) => `{${JSON.stringify(member)}}`;

/** A policy's `= any (list)` is read as `= list`, so a value may have to be put into an array or taken out of one. */
export function fitted(value: Value, { category, type }: ColumnShape): Value {
  const { text, setting } = value;
  if (text === null || type.startsWith('json')) return value;
  if (category === 'A') return text.startsWith('{') ? value : { text: arrayOf(text), setting, isMember: true };
  const [, member] = /^\{"?([\w@.-]+)"?\}$/.exec(text) ?? [];
  return member !== undefined && partyWith(member) ? { text: member } : value;
}

export function sqlOf(
  { text, setting, isMember }: Value,
  { type, category }: Pick<ColumnShape, 'type' | 'category'>,
): string {
  if (setting !== undefined && isMember) return `array[current_setting(${quoteText(setting)})]::${type}`;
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
