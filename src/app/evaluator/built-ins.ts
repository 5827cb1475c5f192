// The parts of the standard library that configuration is commonly built with.
import type { Span } from '../../source/source-file.js';
import { joined } from './operators.js';
import type { Scope } from './scope.js';
import {
  forget,
  fromData,
  isTruthy,
  keyIn,
  type ListValue,
  pathOf,
  scalar,
  spreadInto,
  toData,
  unknown,
  type Value,
} from './values.js';

const REWRITING = ['splice', 'pop', 'shift', 'fill', 'copyWithin'];
const LONGEST_REWRITTEN_TEXT = 1000;

/** Undefined if the callee is none of them. */
export function callBuiltIn(callee: Value, args: ListValue, scope: Scope): Value | undefined {
  const origin = callee.kind === 'unknown' ? callee.origin : undefined;
  if (origin?.kind === 'member') {
    const { object, name } = origin;
    if (object.kind === 'list') return listMethod(object, name, args, scope);
    if (object.kind === 'scalar' && typeof object.value === 'string')
      return textMethod(object.value, name, args, scope);
    if (object.kind !== 'unknown' || object.origin?.kind !== 'global') return undefined;
  } else if (origin?.kind !== 'global') return undefined;
  return globalFunction(pathOf(callee).join('.'), args, scope);
}

function globalFunction(name: string, { items, isOpen, at }: ListValue, scope: Scope): Value | undefined {
  const [first, ...others] = items;
  if (!first) return undefined;
  switch (name) {
    case 'require':
      return scope.evaluator.modules.required(keyIn(first), scope, at);
    case 'Object.freeze':
    case 'Promise.resolve':
    case 'Promise.all':
      return first;
    case 'structuredClone':
      return fromData(toData(first));
    case 'Boolean':
      return first.kind === 'unknown' ? unknown(at) : scalar(isTruthy(first), at);
    case 'Array.isArray':
      return first.kind === 'unknown' ? unknown(at) : scalar(first.kind === 'list', at);
    case 'Object.assign':
      if (first.kind !== 'object') return first;
      for (const source of others) spreadInto(first, source);
      if (isOpen || first.region !== scope.evaluator.region) forget(first);
      return scope.evaluator.noteObject(first);
    case 'Object.keys':
    case 'Object.values':
    case 'Object.entries': {
      if (first.kind !== 'object') return undefined;
      const parts = [...first.properties].map(([text, { key, value }]) => {
        if (name === 'Object.entries') return scope.list([scalar(text, key), value], key);
        return name === 'Object.keys' ? scalar(text, key) : value;
      });
      return scope.list(parts, at, first.isOpen);
    }
    default:
      return undefined;
  }
}

function listMethod(list: ListValue, name: string, args: ListValue, scope: Scope): Value | undefined {
  const { evaluator } = scope;
  const { at } = args;
  const [first] = args.items;
  const callback = (item: Value, place: number) => {
    const values = scope.list([item, list.isOpen ? unknown(at) : scalar(place, at), list], at);
    return first ? (callBuiltIn(first, values, scope) ?? evaluator.call(first, values)) : unknown(at);
  };
  switch (name) {
    case 'map':
    case 'forEach':
      return scope.list([...list.items].map(callback), at, list.isOpen);
    case 'flatMap':
      return flattened([...list.items].map(callback), list.isOpen, at, scope);
    case 'flat':
      return first ? undefined : flattened(list.items, list.isOpen, at, scope);
    case 'concat':
      return flattened([list, ...args.items], args.isOpen, at, scope);
    case 'filter': {
      const verdicts = [...list.items].map(callback).map(isTruthy);
      const kept = list.items.filter((_, place) => verdicts[place]);
      return scope.list(kept, at, list.isOpen || verdicts.includes(undefined));
    }
    case 'slice': {
      const bounds = args.items.flatMap((each) => (each.kind === 'scalar' ? [Number(each.value)] : []));
      return list.isOpen || bounds.length < args.items.length ? undefined : scope.list(list.items.slice(...bounds), at);
    }
    case 'includes':
      return first?.kind === 'scalar' && !list.isOpen && list.items.every(({ kind }) => kind === 'scalar')
        ? scalar(
            list.items.some((item) => item.kind === 'scalar' && item.value === first.value),
            at,
          )
        : undefined;
    case 'join':
      return list.isOpen
        ? undefined
        : joined(list.items.flatMap((item) => [first ?? scalar(',', at), item]).slice(1), at);
    case 'push':
    case 'unshift':
      list.items[name](...args.items);
      list.isOpen ||= args.isOpen || list.region !== evaluator.region;
      return unknown(at);
    default:
      if (REWRITING.includes(name)) forget(list);
      return undefined;
  }
}

function flattened(parts: readonly Value[], isOpen: boolean, at: Span, scope: Scope): ListValue {
  const items = parts.flatMap((part) => (part.kind === 'list' ? part.items : [part]));
  const mayHoldMore = (part: Value) => part.kind === 'unknown' || (part.kind === 'list' && part.isOpen);
  return scope.list(items, at, isOpen || parts.some(mayHoldMore));
}

function textMethod(text: string, name: string, { items, at }: ListValue, scope: Scope): Value | undefined {
  const args = items.flatMap((item) => (item.kind === 'scalar' ? [String(item.value)] : []));
  if (args.length < items.length || [text, ...args].some(({ length }) => length > LONGEST_REWRITTEN_TEXT))
    return undefined;
  const [first = '', second = ''] = args;
  switch (name) {
    case 'toLowerCase':
    case 'toUpperCase':
    case 'trim':
      return scalar(text[name](), at);
    case 'startsWith':
    case 'endsWith':
    case 'includes':
      return scalar(text[name](first), at);
    case 'replace':
    case 'replaceAll':
      return scalar(text[name](first, second), at);
    case 'slice':
      return scalar(text.slice(...args.map(Number)), at);
    case 'split':
      return scope.list(
        text.split(first).map((part) => scalar(part, at)),
        at,
      );
    default:
      return undefined;
  }
}
