import { PostgresError } from '../errors.js';
import type { Session } from '../session.js';
import { coerce, parseArray } from './casts.js';
import { jsonOperator } from './functions/json.js';
import { matchesLike, withRegex } from './patterns.js';
import {
  combine,
  compare,
  fromTemplate,
  hasUnknown,
  isUnknown,
  Json,
  keyOf,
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
  if (operator === 'is distinct from') {
    if (isUnknown(left) || isUnknown(right)) return UNKNOWN;
    return left === null || right === null ? left !== right : applyOperator('<>', left, right, session);
  }
  if (operator === '||' && (Array.isArray(left) || Array.isArray(right))) return joinArrays(left, right);
  if (left === null || right === null) return null;
  if (operator === '||' && !(left instanceof Json)) return fromTemplate(templateOf(left) + templateOf(right));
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
  if (operator.includes('~')) return match(operator, templateOf(left), templateOf(right));
  const [a, b] = [coerce(left, right, session), coerce(right, left, session)];
  if (hasUnknown(a) || hasUnknown(b)) return UNKNOWN;
  if (order) return order(compare(a, b));
  if (Array.isArray(a) && Array.isArray(b)) return compareSets(operator, a.map(keyOf), b.map(keyOf));
  if (typeof a !== 'number' || typeof b !== 'number') return UNKNOWN;
  if (b === 0 && (operator === '/' || operator === '%'))
    throw new PostgresError('division_by_zero', 'division by zero');
  return ARITHMETIC[operator]?.(a, b) ?? UNKNOWN;
}

function joinArrays(left: Value, right: Value): Value {
  const items = (value: Value): Value =>
    value === null ? [] : typeof value === 'string' && value.startsWith('{') ? parseArray(value) : value;
  return [items(left), items(right)].flat();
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
