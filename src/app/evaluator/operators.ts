import type { Span } from '../../source/source-file.js';
import { isTruthy, scalar, unknown, type Value } from './values.js';

const LONGEST_TEXT = 100_000;

const ARITHMETIC: Record<string, (a: number, b: number) => number | boolean> = {
  '+': (a, b) => a + b,
  '-': (a, b) => a - b,
  '*': (a, b) => a * b,
  '<': (a, b) => a < b,
  '<=': (a, b) => a <= b,
  '>': (a, b) => a > b,
  '>=': (a, b) => a >= b,
};

export function joined(parts: readonly Value[], at: Span): Value {
  const texts = parts.flatMap((part) => (part.kind === 'scalar' ? [String(part.value)] : []));
  const isKnown = texts.length === parts.length && texts.reduce((sum, text) => sum + text.length, 0) <= LONGEST_TEXT;
  return isKnown ? scalar(texts.join(''), at) : unknown(at);
}

export function unary(operator: string, value: Value, at: Span): Value {
  if (operator === 'void') return scalar(undefined, at);
  if (value.kind === 'unknown') return unknown(at);
  if (operator === '!') return scalar(!isTruthy(value), at);
  if (operator === 'typeof')
    return scalar(value.kind === 'scalar' ? typeof value.value : value.kind === 'function' ? 'function' : 'object', at);
  return operator === '-' && value.kind === 'scalar' ? scalar(-Number(value.value), at) : unknown(at);
}

export function binary(operator: string, left: Value, right: Value, at: Span): Value {
  if (left.kind === 'unknown' || right.kind === 'unknown') return unknown(at);
  const [a, b] = [left, right].map((side) => (side.kind === 'scalar' ? side.value : side));
  if (operator === '===' || operator === '!==') return scalar((a === b) === (operator === '==='), at);
  if (
    (operator === '==' || operator === '!=') &&
    (typeof a === typeof b || (a ?? null) === null || (b ?? null) === null)
  )
    return scalar(((a ?? null) === (b ?? null)) === (operator === '=='), at);
  if (operator === 'in' && right.kind === 'object' && !right.isOpen && typeof a === 'string')
    return scalar(right.properties.has(a), at);
  if (operator === '+' && (typeof a === 'string' || typeof b === 'string')) return joined([left, right], at);
  const compute = ARITHMETIC[operator];
  return compute && typeof a === 'number' && typeof b === 'number' ? scalar(compute(a, b), at) : unknown(at);
}
