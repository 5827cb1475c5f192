// Comparisons and SQL's three-valued logic, over all that their operands may be.
import type { Constant } from '../../catalog/expression.js';
import { isBuiltIn } from '../../catalog/types.js';
import { holdsLongSecret, namesCredential, namesOwner, namesPublicRows } from '../bypass/data-names.js';
import type { Caller } from './caller.js';
import {
  type Barrier,
  CHECKED,
  computed,
  constant,
  CREDENTIAL,
  type Datum,
  NEVER,
  OPEN,
  type Outcome,
  SECRET,
  SHARED,
  UNFOLLOWED,
  type Value,
} from './value.js';

/** What it takes for a condition to be true, false and null. */
export interface Truth {
  readonly yes: Barrier;
  readonly no: Barrier;
  readonly neither: Barrier;
}

const { min, max } = Math;
const SHORTEST_SECRET = 6;
const ORDERINGS: Partial<Record<string, (a: number, b: number) => boolean>> = {
  '<': (a, b) => a < b,
  '<=': (a, b) => a <= b,
  '>': (a, b) => a > b,
  '>=': (a, b) => a >= b,
};
const NEGATIONS: Partial<Record<string, string>> = { '<>': '=', '!~': '~', '!~*': '~*', '!~~': '~~', '!~~*': '~~*' };
const MATCHES = ['=', '~', '~*', '~~', '~~*', '@>', '<@', '&&', '?', '?|', '?&', '@@'];

export function isComparison(operator: string): boolean {
  return operator in ORDERINGS || operator in NEGATIONS || MATCHES.includes(operator);
}

export function valueOf({ yes, no, neither }: Truth, from: readonly Value[]): Value {
  const outcome = (value: Constant, barrier: Barrier): Outcome => ({ kind: 'constant', value, barrier });
  return computed([outcome(true, yes), outcome(false, no), outcome(null, neither)], from, false);
}

function exactly(result: boolean | null, barrier: Barrier): Truth {
  const where = (wanted: boolean | null) => (result === wanted ? barrier : NEVER);
  return { yes: where(true), no: where(false), neither: where(null) };
}

function anyOf(truths: readonly Truth[]): Truth {
  const least = (key: keyof Truth) => truths.reduce((barrier, truth) => min(barrier, truth[key]), NEVER);
  return { yes: least('yes'), no: least('no'), neither: least('neither') };
}

export function negated({ yes, no, neither }: Truth): Truth {
  return { yes: no, no: yes, neither };
}

/** What it takes for IF and WHERE to turn it down. */
export function untrue({ no, neither }: Truth): Barrier {
  return min(no, neither);
}

export function both(a: Truth, b: Truth): Truth {
  const neither = min(max(a.neither, min(b.yes, b.neither)), max(b.neither, a.yes));
  // The second may fail, but is not reached where the first is false.
  return { yes: max(a.yes, b.yes), no: min(a.no, max(b.no, min(a.yes, a.neither))), neither };
}

export function eitherOf(a: Truth, b: Truth): Truth {
  return negated(both(negated(a), negated(b)));
}

/** What it takes to rely on an outcome at all. */
function doubtOf({ kind, barrier }: Outcome, caller: Caller): Barrier {
  return max(barrier, kind === 'unknown' ? UNFOLLOWED : kind === 'blurred' ? caller.blurred : OPEN);
}

function costOfMatching({ kind }: Outcome): Barrier {
  return kind === 'identity' || kind === 'fresh' ? CHECKED : OPEN;
}

export function truthOf(value: Value, caller: Caller): Truth {
  const isFlag = value.data.some(({ name }) => namesPublicRows(name));
  return anyOf(
    value.outcomes.map((outcome) => {
      if (outcome.kind === 'constant')
        return exactly(outcome.value === null ? null : ['true', 't'].includes(String(outcome.value)), outcome.barrier);
      const doubt = doubtOf(outcome, caller);
      return { yes: max(doubt, costOfMatching(outcome), isFlag ? SHARED : OPEN), no: doubt, neither: NEVER };
    }),
  );
}

export function nullness(value: Value, caller: Caller): Truth {
  const isOwner =
    value.data.length > 0 &&
    !value.fields &&
    value.data.every(({ name, column }) => namesOwner(name) && !isBuiltIn(column?.type, 'text'));
  const isFlag = !value.fields && value.data.some(({ name }) => namesPublicRows(name));
  return anyOf(
    value.outcomes.map((outcome) => {
      if (outcome.kind === 'constant') return exactly(outcome.value === null, outcome.barrier);
      const doubt = doubtOf(outcome, caller);
      // A record that was looked up may not have been found.
      const yes = outcome.nullable || value.fields?.size ? max(doubt, isOwner ? SHARED : OPEN) : NEVER;
      return {
        yes: outcome.kind === 'identity' && !outcome.nullable ? NEVER : yes,
        no: max(doubt, isFlag ? SHARED : OPEN),
        neither: NEVER,
      };
    }),
  );
}

export function compare(operator: string, left: Value, right: Value, caller: Caller): Truth {
  const positive = NEGATIONS[operator];
  if (positive) return negated(compare(positive, left, right, caller));
  const isMatch = MATCHES.includes(operator);
  const secrecy = isMatch ? max(secrecyOf(operator, left, right), secrecyOf(operator, right, left)) : OPEN;
  const pair = (a: Outcome, b: Outcome): Truth => {
    const doubt = max(doubtOf(a, caller), doubtOf(b, caller));
    const [x, y] = [a, b].map((each) => (each.kind === 'constant' ? each.value : undefined));
    if (x === null || y === null) return exactly(null, max(a.barrier, b.barrier));
    const decided = x === undefined || y === undefined ? undefined : decide(operator, x, y);
    if (decided !== undefined) return exactly(decided, doubt);
    if (a.kind === 'hostile' || b.kind === 'hostile') {
      const passes = a.kind === 'hostile' ? admitsAttack(operator, y) : operator !== '=';
      return { yes: passes ? doubt : NEVER, no: doubt, neither: NEVER };
    }
    if (a.kind === 'identity' && b.kind === 'identity') return { yes: max(doubt, CHECKED), no: doubt, neither: NEVER };
    // A count, a level or an object that the session decides, held against something else.
    const isVerdict = isSessionVerdict(left, a) || isSessionVerdict(right, b);
    const floor = max(doubt, isVerdict ? caller.blurred : OPEN);
    const sharing = operator === '=' && (marksPublic(left, y) || marksPublic(right, x)) ? SHARED : OPEN;
    // A short constant is a mode or a default, and a long one may be a password written into the function.
    const isSecret = [x, y].every((each) => each === undefined || String(each).length >= SHORTEST_SECRET);
    const match = isMatch
      ? max(
          costOfMatching(a),
          costOfMatching(b),
          sharing,
          isSecret ? secrecy : OPEN,
          isPassword(left, y) || isPassword(right, x) ? CREDENTIAL : OPEN,
        )
      : OPEN;
    return { yes: max(floor, match), no: floor, neither: NEVER };
  };
  return anyOf(left.outcomes.flatMap((a) => right.outcomes.map((b) => pair(a, b))));
}

function isSessionVerdict({ sensesCaller, fields }: Value, { kind }: Outcome): boolean {
  return sensesCaller && (kind === 'constant' || (fields !== undefined && kind === 'plain'));
}

/** Whatever the argument is called, it is held against a constant that nobody would guess. */
function isPassword({ given }: Value, other: Constant | undefined): boolean {
  return given.length > 0 && typeof other === 'string' && /^(?=.*\d)(?=.*[g-z])[\w!@#+=/-]{12,}$/i.test(other);
}

/** What it takes for an argument to match something that may be a secret. */
function secrecyOf(operator: string, { given }: Value, stored: Value): Barrier {
  const data = given.length > 0 && !stored.fields ? stored.data : [];
  // A pattern matches a secret without knowing it.
  if (operator === '=' && data.length > 0 && data.every(({ column }) => column && holdsLongSecret(column)))
    return SECRET;
  const isSecret = ({ name, relation }: Datum) =>
    namesCredential(name) || (['key', 'value'].includes(name) && namesCredential(relation?.name ?? ''));
  return given.some(namesCredential) || data.some(isSecret) ? CREDENTIAL : OPEN;
}

function marksPublic({ data }: Value, other: Constant | undefined): boolean {
  if (data.length === 0) return false;
  return other === true
    ? data.some(({ name }) => namesPublicRows(name))
    : typeof other === 'string' && namesPublicRows(other);
}

function decide(operator: string, a: Constant, b: Constant): boolean | undefined {
  if (operator === '=') return String(a) === String(b);
  if (operator.startsWith('~~') && a === '') return /^%*$/.test(String(b));
  if (operator === '~~' && typeof a === 'string' && /^[^%_\\]*%$/.test(String(b)))
    return a.startsWith(String(b).slice(0, -1));
  if (['&&', '@>', '?'].includes(operator) && (a === '{}' || a === '[]')) return false;
  if (['&&', '<@'].includes(operator) && (b === '{}' || b === '[]')) return false;
  return typeof a === 'number' && typeof b === 'number' ? ORDERINGS[operator]?.(a, b) : undefined;
}

function admitsAttack(operator: string, pattern: Constant | undefined): boolean {
  if (operator === '=' || operator === '<@') return false;
  if (operator !== '~' && operator !== '~*') return true;
  // A pattern anchored at both ends describes the whole text. SIMILAR TO always is.
  if (typeof pattern !== 'string') return false;
  const isAnchored = /^\(?(\^|\\A)/.test(pattern) && /(\$|\\Z)\)?$/.test(pattern);
  return !isAnchored || /(?<!\\)\.[*+]|\[\^/.test(pattern);
}

/** `left op ANY (array)` */
export function compareWithAny(operator: string, left: Value, array: Value, caller: Caller): Truth {
  return anyOf(
    array.outcomes.map((outcome) => {
      const members = outcome.kind === 'constant' ? membersOf(outcome.value) : undefined;
      if (!members) return compare(operator, left, { ...array, outcomes: [outcome] }, caller);
      const { yes, no, neither } = members
        .map((member) => compare(operator, left, constant(member), caller))
        .reduce(eitherOf, exactly(false, OPEN));
      const { barrier } = outcome;
      return { yes: max(yes, barrier), no: max(no, barrier), neither: max(neither, barrier) };
    }),
  );
}

export function membersOf(literal: Constant): string[] | undefined {
  if (typeof literal !== 'string' || !literal.startsWith('{')) return undefined;
  return literal.match(/[^{},"\s][^{},"]*/g) ?? [];
}

export function distinctness(left: Value, right: Value, caller: Caller): Truth {
  const equal = compare('=', left, right, caller);
  const nulls = [left, right].map(({ outcomes }) =>
    outcomes.filter((each) => each.kind === 'constant' && each.value === null),
  );
  const [leftNull = NEVER, rightNull = NEVER] = nulls.map((outcomes) => outcomes[0]?.barrier ?? NEVER);
  const [a, b] = [nullness(left, caller), nullness(right, caller)];
  // Two nulls pass, but a NOT NULL column is null only where there is no row to protect.
  const isRequired = [left, right].some(({ data }) => data.length > 0 && data.every(({ column }) => column?.notNull));
  const bothNull = max(min(max(leftNull, b.yes), max(rightNull, a.yes)), isRequired ? CHECKED : OPEN);
  return {
    yes: min(equal.no, max(leftNull, b.no), max(rightNull, a.no)),
    no: min(equal.yes, bothNull),
    neither: NEVER,
  };
}
