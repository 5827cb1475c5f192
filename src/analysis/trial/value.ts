// What an expression may come to for one kind of caller, and what stands in the way of each possibility.
import type { Constant } from '../../catalog/expression.js';
import type { Column, Relation, Role } from '../../catalog/model.js';
import type { Span } from '../../source/source-file.js';

/**
 * What it takes for something to happen, from least to most. Of two things that must both happen the higher counts,
 * and of two alternatives the lower.
 */
export type Barrier = number;
export const OPEN = 0;
/** The row is marked as public, or has no owner. */
export const SHARED = 1;
/** The caller must present what seems to be a code or a token. */
export const CREDENTIAL = 2;
export const UNFOLLOWED = 3;
/** The caller must present a stored secret that nobody would guess. */
export const SECRET = 4;
/** The caller must be someone in particular. */
export const CHECKED = 5;
export const NEVER = 6;

/**
 * - `plain`: the caller can make it equal to anything, or not.
 * - `identity`: it says who the caller is.
 * - `fresh`: just made, so it finds nobody else's row.
 * - `blurred`: computed from the caller's session in a way that is not modelled.
 * - `hostile`: text with SQL in it, which is on no list and in no table.
 */
export type Nature = 'plain' | 'identity' | 'fresh' | 'blurred' | 'unknown' | 'hostile';

export type Outcome = { readonly barrier: Barrier } & (
  | { readonly kind: 'constant'; readonly value: Constant }
  /** One that is `nullable` may pass a test for null. Comparisons take it not to be: a missing row protects itself. */
  | { readonly kind: Nature; readonly nullable: boolean }
);

/** Stored data that a value holds. */
export interface Datum {
  /** Undefined for the secrets in Supabase's Vault. */
  readonly relation: Relation | undefined;
  readonly column: Column | undefined;
  readonly name: string;
  readonly reader: Role;
  /** It was read outside any routine. */
  readonly isDirect: boolean;
  /** It comes out only in a total, or as the heading of a group of rows. */
  readonly isSummary?: boolean;
  readonly barrier: Barrier;
  readonly at: Span | undefined;
}

export interface Value {
  /** None where evaluating it always fails. */
  readonly outcomes: readonly Outcome[];
  readonly data: readonly Datum[];
  /** The arguments of the outermost call that it depends on. */
  readonly args: readonly string[];
  /** Those of them that it is made of, as against looked up by. */
  readonly given: readonly string[];
  readonly sensesCaller: boolean;
  /** Of a row or a JSON object. */
  readonly fields?: ReadonlyMap<string, Value> | undefined;
  /** What any other field is. */
  readonly otherFields?: Value | undefined;
}

const MOST_CONSTANTS = 24;

export const NOTHING: Value = { outcomes: [], data: [], args: [], given: [], sensesCaller: false };

export function constant(value: Constant): Value {
  return { ...NOTHING, outcomes: [{ kind: 'constant', value, barrier: OPEN }] };
}

export function some(kind: Nature, nullable = true): Value {
  return { ...NOTHING, outcomes: [{ kind, nullable, barrier: OPEN }] };
}

export const NULL = constant(null);
export const PLAIN = some('plain');
export const UNKNOWN = some('unknown');

export function argument(name: string, nature: Nature = 'plain'): Value {
  return { ...some(nature, nature === 'plain'), args: [name], given: [name] };
}

export function isNull(outcome: Outcome): boolean {
  return outcome.kind === 'constant' && outcome.value === null;
}

export function lowest(items: readonly { readonly barrier: Barrier }[]): Barrier {
  return items.reduce((least, { barrier }) => Math.min(least, barrier), NEVER);
}

/** The lowest of each kind of item. */
export function distinct<T extends { readonly barrier: Barrier }>(
  items: readonly T[],
  keyOf: (item: T) => unknown,
): readonly T[] {
  if (items.length === 1 && items.every(({ barrier }) => barrier < NEVER)) return items;
  const kept = new Map<unknown, T>();
  for (const item of items) {
    const key = keyOf(item);
    if (item.barrier < (kept.get(key)?.barrier ?? NEVER)) kept.set(key, item);
  }
  return [...kept.values()];
}

export function raised<T extends { readonly barrier: Barrier }>(items: readonly T[], barrier: Barrier): readonly T[] {
  if (barrier === OPEN) return items;
  return barrier >= NEVER ? [] : items.map((item) => (item.barrier < barrier ? { ...item, barrier } : item));
}

export function keyOfOutcome(outcome: Outcome): string {
  return outcome.kind === 'constant' ? JSON.stringify(outcome.value) : outcome.kind + String(outcome.nullable);
}

function tidy(outcomes: readonly Outcome[]): readonly Outcome[] {
  const kept = distinct(outcomes, keyOfOutcome);
  if (kept.length <= MOST_CONSTANTS) return kept;
  const widen = (each: Outcome): Outcome =>
    each.kind === 'constant' && !isNull(each) ? { kind: 'plain', nullable: false, barrier: each.barrier } : each;
  return distinct(kept.map(widen), keyOfOutcome);
}

/** A value with these outcomes that was computed from others. */
export function computed(outcomes: readonly Outcome[], from: readonly Value[], keepsData = true): Value {
  const data = keepsData ? from.flatMap((each) => each.data) : [];
  return {
    outcomes: tidy(outcomes),
    data:
      data.length < 2
        ? data
        : distinct(data, ({ column, name, isSummary }) => `${column?.id ?? name} ${String(isSummary)}`),
    args: from.reduce((all, { args }) => union(all, args), NOTHING.args),
    given: from.reduce((all, { given }) => union(all, given), NOTHING.given),
    sensesCaller: from.some(({ sensesCaller }) => sensesCaller),
  };
}

function union(a: readonly string[], b: readonly string[]): readonly string[] {
  if (a.length === 0) return b;
  return b.every((name) => a.includes(name)) ? a : [...new Set([...a, ...b])];
}

/** The same value, known to depend on what decided it. */
export function decidedBy(value: Value, ...causes: readonly Value[]): Value {
  if (causes.every(({ args, sensesCaller }) => args.length === 0 && !sensesCaller)) return value;
  const { args, sensesCaller } = computed([], [value, ...causes], false);
  return { ...value, args, sensesCaller };
}

/** Any one of them. */
export function either(...values: readonly Value[]): Value {
  const possible = values.filter(({ outcomes }) => outcomes.length > 0);
  const [first] = possible;
  if (!first || possible.every((each) => each === first)) return decidedBy(first ?? NOTHING, ...values);
  const outcomes = possible.flatMap((each) => each.outcomes);
  const joined = decidedBy(computed(outcomes, possible), ...values);
  if (!possible.some(({ fields }) => fields)) return joined;
  const names = new Set(possible.flatMap(({ fields }) => [...(fields?.keys() ?? [])]));
  const field = (name: string) => either(...possible.map((each) => fieldOf(each, name)));
  return { ...joined, fields: new Map([...names].map((name) => [name, field(name)])), otherFields: field('') };
}

export function behind(value: Value, barrier: Barrier): Value {
  if (barrier === OPEN) return value;
  if (barrier >= NEVER) return decidedBy(NOTHING, value);
  const { outcomes, data, fields, otherFields } = value;
  return {
    ...value,
    outcomes: raised(outcomes, barrier),
    data: raised(data, barrier),
    fields: fields && new Map([...fields].map(([name, field]) => [name, behind(field, barrier)])),
    otherFields: otherFields && behind(otherFields, barrier),
  };
}

export function record(fields: ReadonlyMap<string, Value>, otherFields: Value = UNKNOWN): Value {
  const parts = [...fields.values()];
  return { ...computed([{ kind: 'plain', nullable: false, barrier: OPEN }], parts), fields, otherFields };
}

export function fieldOf(value: Value, name: string): Value {
  const known = value.fields?.get(name) ?? value.otherFields;
  if (known) return value.sensesCaller && !known.sensesCaller ? { ...known, sensesCaller: true } : known;
  return partOf(value);
}

/** Some element or member of it. */
export function partOf(value: Value): Value {
  const outcomes = value.outcomes.map((each): Outcome => {
    if (each.kind !== 'constant') return { ...each, nullable: true };
    if (each.value === null || each.value === '{}' || each.value === '[]') return { ...each, value: null };
    return { kind: value.sensesCaller ? 'blurred' : 'plain', nullable: true, barrier: each.barrier };
  });
  return computed(outcomes, [value]);
}

export function onlyConstant({ outcomes: [first, ...others] }: Value): Constant | undefined {
  return first?.kind === 'constant' && others.length === 0 ? first.value : undefined;
}

export function hasNature({ outcomes }: Value, nature: Nature): boolean {
  return outcomes.some(({ kind }) => kind === nature);
}

/** After a cast or a function that leaves no SQL in it. */
export function defused(value: Value): Value {
  if (!hasNature(value, 'hostile')) return value;
  const outcomes = value.outcomes.map((each): Outcome => (each.kind === 'hostile' ? { ...each, kind: 'plain' } : each));
  return computed(outcomes, [value]);
}
