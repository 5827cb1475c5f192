import { quoteName, quoteText } from '../../../catalog/quote.js';
import { byText } from '../../../source/memo.js';
import { PostgresError } from '../../errors.js';
import { checkSize } from '../size.js';
import { fromTemplate, isUnknown, outputOf, templateOf, UNKNOWN, type Value } from '../value.js';

/** `%[position$][-][width, * or *position$]type` */
const PIECE = /([^%]*)(?:(%%)|%(?:(\d+)\$)?(-*)(?:(\d+)|(\*)(?:(\d+)\$)?)?(.?))?/gs;

const numberOf = (digits: string | undefined) => (digits === undefined ? undefined : Number(digits));

/** The text before each of a pattern's specifiers, and that specifier. The last piece has none. */
const piecesOf = byText((pattern) =>
  Array.from(pattern.matchAll(PIECE), ([, before = '', percent, position, left, width, star, widthPosition, type]) => ({
    before: percent ? `${before}%` : before,
    position: numberOf(position),
    isLeft: Boolean(left),
    width: star ? undefined : Number(width ?? 0),
    widthPosition: numberOf(widthPosition),
    type,
  })),
);

const misfit = () => new PostgresError('invalid_parameter_value', 'format() does not fit its arguments');

export function format([pattern = null, ...args]: readonly Value[]): Value {
  if (typeof pattern !== 'string' && !isUnknown(pattern)) return pattern === null ? null : UNKNOWN;
  let last = 0;
  const take = (position: number | undefined): Value => {
    last = position ?? last + 1;
    const value = args[last - 1];
    if (value === undefined) throw misfit();
    return value;
  };
  let text = '';
  for (const { before, position, isLeft, width, widthPosition, type } of piecesOf(templateOf(pattern))) {
    text += before;
    if (type === undefined) continue;
    const room = width ?? widthOf(take(widthPosition));
    const printed = print(take(position), type);
    text += room === 0 ? printed : padded(printed, Math.abs(room), isLeft || room < 0);
  }
  return fromTemplate(text);
}

/** A width that is not known only leaves spaces out. */
function widthOf(value: Value): number {
  if (value === null || isUnknown(value)) return 0;
  if (!/^\s*[+-]?\d+\s*$/.test(templateOf(value))) throw misfit();
  return Number(templateOf(value));
}

function print(value: Value, type: string): string {
  if (type === 's') return outputOf(value);
  if (type === 'L') return value === null ? 'NULL' : quoteText(outputOf(value));
  if (type !== 'I') throw misfit();
  if (value === null) throw new PostgresError('null_value_not_allowed', 'null cannot be formatted as a name');
  return quoteName(outputOf(value));
}

function padded(text: string, width: number, isLeft: boolean): string {
  checkSize(width);
  const spaces = ' '.repeat(Math.max(width - Array.from(text).length, 0));
  return isLeft ? text + spaces : spaces + text;
}
