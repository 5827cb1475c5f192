import type { ArrowFunctionExpression, Function as FunctionNode } from 'oxc-parser';
import type { Data, Property, Scalar, UnknownData } from '../../source/data.js';
import type { Span } from '../../source/source-file.js';
import type { Scope } from './scope.js';

export type Value = Scalar | ObjectValue | ListValue | Closure | Unknown;

/** A stretch of code that runs as a whole or not at all. What is changed from another stretch is changed only perhaps. */
export type Region = number;

export interface ObjectValue {
  readonly kind: 'object';
  readonly properties: Map<string, Property<Value>>;
  isOpen: boolean;
  /** It was spread into another object, so it may be only a part of what is meant. */
  isPart?: boolean;
  readonly at: Span;
  readonly region: Region;
}

export interface ListValue {
  readonly kind: 'list';
  readonly items: Value[];
  isOpen: boolean;
  readonly at: Span;
  readonly region: Region;
}

export interface Closure {
  readonly kind: 'function';
  readonly node: FunctionNode | ArrowFunctionExpression;
  readonly scope: Scope;
  readonly at: Span;
}

/** How an unknown value came about, so that a handle or an id can be followed to its source. */
export type Origin =
  | { readonly kind: 'global'; readonly name: string }
  | { readonly kind: 'import'; readonly specifier: string; readonly name: string }
  | { readonly kind: 'member'; readonly object: Value; readonly name: string }
  /** `results` are those of the functions among its arguments. */
  | {
      readonly kind: 'call';
      readonly callee: Value;
      readonly args: readonly Value[];
      readonly results: readonly Value[];
    }
  | { readonly kind: 'either'; readonly options: readonly Value[] };

export interface Unknown extends UnknownData {
  readonly origin?: Origin | undefined;
  /** The same member is the same value each time that it is read. */
  members?: Map<string, Unknown>;
}

export const scalar = (value: Scalar['value'], at: Span): Scalar => ({ kind: 'scalar', value, at });
export const unknown = (at: Span, origin?: Origin): Unknown => ({ kind: 'unknown', at, origin });

/** One of these; which is not known. */
export function either(options: readonly Value[], at: Span): Value {
  const [first] = options;
  const isSame = (other: Value) =>
    other === first || (other.kind === 'scalar' && first?.kind === 'scalar' && other.value === first.value);
  return first && options.every(isSame) ? first : unknown(at, { kind: 'either', options });
}

/** Undefined if it is not known. */
export function isTruthy(value: Value): boolean | undefined {
  return value.kind === 'unknown' ? undefined : value.kind !== 'scalar' || Boolean(value.value);
}

export const isUndefined = (value: Value): boolean => value.kind === 'scalar' && value.value === undefined;

export function keyIn(value: Value | undefined): string | undefined {
  return value?.kind === 'scalar' ? String(value.value) : undefined;
}

export function memberOf(object: Value, name: string | undefined, at: Span): Value {
  if (name === undefined) return unknown(at, { kind: 'member', object, name: '' });
  const origin = { kind: 'member', object, name } as const;
  if (object.kind === 'object')
    return object.properties.get(name)?.value ?? (object.isOpen ? unknown(at, origin) : scalar(undefined, at));
  if (object.kind === 'list' && !object.isOpen) {
    if (name === 'length') return scalar(object.items.length, at);
    if (/^\d+$/.test(name)) return object.items[Number(name)] ?? scalar(undefined, at);
  }
  if (object.kind === 'scalar') {
    if ((object.value ?? null) === null) return scalar(undefined, at);
    if (typeof object.value === 'string' && name === 'length') return scalar(object.value.length, at);
  }
  if (object.kind !== 'unknown') return unknown(at, origin);
  const member = object.members?.get(name) ?? unknown(at, origin);
  (object.members ??= new Map()).set(name, member);
  return member;
}

/** As `{ ...target, ...source }`. */
export function spreadInto(target: ObjectValue, source: Value): void {
  if (source.kind === 'scalar') return;
  const options = source.kind === 'unknown' && source.origin?.kind === 'either' ? source.origin.options : [];
  if (options.length > 0 && options.every(isClosed)) {
    // As in `...(flag ? { key } : {})`, which leaves the other keys as they are.
    for (const option of options)
      for (const [name, { key }] of option.kind === 'object' ? option.properties : [])
        target.properties.set(name, { key, value: unknown(key) });
    return;
  }
  if (source.kind !== 'object' || source.isOpen) forget(target);
  if (source.kind !== 'object') return;
  source.isPart = true;
  for (const [name, property] of source.properties) target.properties.set(name, property);
}

const isClosed = (value: Value) => value.kind === 'scalar' || (value.kind === 'object' && !value.isOpen);

/** After something unknown was written to it: any property may have been added or replaced. */
export function forget(target: ObjectValue | ListValue): void {
  target.isOpen = true;
  if (target.kind === 'list') {
    target.items.length = 0;
    return;
  }
  for (const [name, { key, value }] of target.properties) {
    const written = value.kind === 'scalar' ? value : value.kind === 'unknown' ? value.written : undefined;
    target.properties.set(name, { key, value: { kind: 'unknown', at: value.at, written } });
  }
}

/** The names that lead to a value from outside, as `['client', 'policy', 'create']`. */
export function pathOf(value: Value): string[] {
  const names: string[] = [];
  let origin = value.kind === 'unknown' ? value.origin : undefined;
  for (; origin && 'name' in origin;) {
    names.unshift(origin.name);
    origin = origin.kind === 'member' && origin.object.kind === 'unknown' ? origin.object.origin : undefined;
  }
  return names;
}

const MOST_COPIED = 200_000;
const DEEPEST_COPY = 200;

/** A copy that later changes do not reach. An unknown value stays itself, so that its origin can be asked for. */
export function toData(root: Value): Data {
  const open = new Set<Value>();
  let left = MOST_COPIED;
  const copy = (value: Value): Data => {
    if (value.kind === 'scalar' || value.kind === 'unknown') return value;
    if (value.kind === 'function' || open.has(value) || open.size > DEEPEST_COPY || left-- < 0)
      return unknown(value.at);
    const { isOpen, at } = value;
    open.add(value);
    const data: Data =
      value.kind === 'list'
        ? { kind: 'list', items: value.items.map(copy), isOpen, at }
        : {
            kind: 'object',
            properties: new Map(
              [...value.properties]
                .filter(([, property]) => !isUndefined(property.value))
                .map(([name, property]) => [name, { key: property.key, value: copy(property.value) }]),
            ),
            isOpen,
            at,
          };
    open.delete(value);
    return data;
  };
  return copy(root);
}

export function fromData(data: Data): Value {
  if (data.kind === 'list') return { ...data, items: data.items.map(fromData), region: 0 };
  if (data.kind !== 'object') return data;
  const properties = [...data.properties].map(
    ([name, { key, value }]) => [name, { key, value: fromData(value) }] as const,
  );
  return { ...data, properties: new Map(properties), region: 0 };
}
