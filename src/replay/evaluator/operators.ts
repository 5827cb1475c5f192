import { PostgresError } from '../errors.js';
import type { Session } from '../session.js';
import { coerce, parseArray } from './casts.js';
import { asArray } from './functions/arrays.js';
import { timeOperator } from './functions/dates.js';
import { jsonOperator } from './functions/json.js';
import { matchesLike, withRegex } from './patterns.js';
import { Interval, Moment } from './time.js';
import {
  combine,
  compare,
  fromTemplate,
  hasUnknown,
  isUnknown,
  Json,
  keyOf,
  lowerBound,
  not,
  Row,
  templateOf,
  type Truth,
  UNKNOWN,
  type Value,
} from './value.js';

const ORDERS: Partial<Record<string, (order: number) => boolean>> = {
  '=': (order) => order === 0,
  '<>': (order) => order !== 0,
  '<': (order) => order < 0,
  '<=': (order) => order <= 0,
  '>': (order) => order > 0,
  '>=': (order) => order >= 0,
};

const ARITHMETIC: Partial<Record<string, (a: number, b: number) => number>> = {
  '+': (a, b) => a + b,
  '-': (a, b) => a - b,
  '*': (a, b) => a * b,
  '/': (a, b) => (Number.isInteger(a) && Number.isInteger(b) ? Math.trunc(a / b) : a / b),
  '%': (a, b) => a % b,
  '^': (a, b) => a ** b,
  '&': (a, b) => a & b,
  '|': (a, b) => a | b,
  '<<': (a, b) => a << b,
};

export function applyOperator(operator: string, left: Value, right: Value, session: Session): Value {
  if (typeof left === 'string' && typeof right === 'string') {
    if (operator === '=') return left === right;
    if (operator === '~~') return matchesLike(left, right, false);
  }
  if (operator === 'is distinct from') {
    if (isUnknown(left) || isUnknown(right)) return UNKNOWN;
    return left === null || right === null ? left !== right : applyOperator('<>', left, right, session);
  }
  if (operator === '||' && (Array.isArray(left) || Array.isArray(right))) return joinArrays(left, right);
  if (left === null || right === null) return null;
  if (operator === '||' && !(left instanceof Json && !isUnknown(right)))
    return fromTemplate(templateOf(left) + templateOf(right));
  if (left instanceof Row && right instanceof Row && (operator === '=' || operator === '<>')) {
    const same = combine(
      false,
      left.values.entries(),
      ([place, value]) => applyOperator('=', value, right.get('', place), session) as Truth,
    );
    return operator === '=' ? same : not(same);
  }
  if (hasUnknown(left) || hasUnknown(right)) return UNKNOWN;
  const order = ORDERS[operator];
  if (left instanceof Json && !order) return jsonOperator(operator, left, right);
  if (!order && [left, right].some((each) => each instanceof Moment || each instanceof Interval))
    return timeOperator(operator, left, right) ?? UNKNOWN;
  if (operator === '^@') return templateOf(left).startsWith(templateOf(right));
  if (operator.includes('~')) return match(operator, templateOf(left), templateOf(right));
  const [a, b] = [coerce(left, right, session), coerce(right, left, session)];
  if (hasUnknown(a) || hasUnknown(b)) return UNKNOWN;
  if (order) return order(compare(a, b) || boundOrder(left, right));
  if (Array.isArray(a) && Array.isArray(b)) return compareSets(operator, a.map(keyOf), b.map(keyOf));
  if (typeof a !== 'number' || typeof b !== 'number') return UNKNOWN;
  if (b === 0 && (operator === '/' || operator === '%'))
    throw new PostgresError('division_by_zero', 'division by zero');
  return ARITHMETIC[operator]?.(a, b) ?? UNKNOWN;
}

function joinArrays(left: Value, right: Value): Value {
  const items = (value: Value): Value =>
    value === null ? [] : typeof value === 'string' && value.startsWith('{') ? parseArray(value) : value;
  const sides = [items(left), items(right)];
  // Beside an array of two dimensions, one of a single dimension is one more row.
  const hasRows = (side: Value) => Array.isArray(side) && Array.isArray(side[0]);
  const parts = sides.map((side) => (sides.some(hasRows) && !hasRows(side) && asArray(side)?.length ? [side] : side));
  return ([] as Value[]).concat(...parts);
}

/** Arrays with the same items still differ if they count from different places. */
function boundOrder(left: Value, right: Value): number {
  return Array.isArray(left) && Array.isArray(right) && left.length > 0 ? lowerBound(left) - lowerBound(right) : 0;
}

/** `~~` is LIKE and `~` a regular expression; `!` negates and `*` ignores case. */
function match(operator: string, text: string, pattern: string): Truth {
  const ignoreCase = operator.endsWith('*');
  const isMatch = operator.includes('~~')
    ? matchesLike(text, pattern, ignoreCase)
    : withRegex(pattern, ignoreCase ? 'i' : '', (regex) => regex.test(text));
  return isMatch === undefined ? UNKNOWN : isMatch !== operator.startsWith('!');
}

function compareSets(operator: string, left: readonly string[], right: readonly string[]): Truth {
  if (operator === '@>') return right.every((item) => left.includes(item));
  if (operator === '<@') return left.every((item) => right.includes(item));
  return operator === '&&' ? left.some((item) => right.includes(item)) : UNKNOWN;
}
