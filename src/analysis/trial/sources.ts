import type { Expr, FromItem, FunctionSource, Join, Source } from '../../catalog/expression.js';
import type { Relation } from '../../catalog/model.js';
import { callRoutine } from './calls.js';
import { evaluate, test } from './expressions.js';
import { demand, type Frame, gated, type Row, type Rows } from './frame.js';
import { membersOf } from './logic.js';
import {
  type Barrier,
  behind,
  CHECKED,
  constant,
  type Datum,
  decidedBy,
  either,
  fieldOf,
  lowest,
  NEVER,
  NOTHING,
  NULL,
  OPEN,
  partOf,
  PLAIN,
  record,
  UNFOLLOWED,
  UNKNOWN,
  type Value,
} from './value.js';
import { rowsOf, rowValue } from './queries.js';

/** A frame with some sources in view, and what it takes for them to give a row. */
export interface Scan {
  readonly frame: Frame;
  readonly barrier: Barrier;
  readonly filter: Value;
}

const SPREADING = /^(unnest|jsonb?_(array_elements|each)(_text)?|jsonb?_to_record(set)?|jsonb?_object_keys)$/;

export function givesSet(expr: Expr): boolean {
  return (
    expr.kind === 'call' &&
    (expr.routines[0]?.returnsSet ?? (SPREADING.test(expr.name) || expr.name.startsWith('generate_')))
  );
}

export function sourcesOf(item: FromItem): Source[] {
  return item.kind === 'join' ? [...sourcesOf(item.left), ...sourcesOf(item.right)] : [item];
}

export function scanAll(items: readonly FromItem[], start: Scan): Scan {
  return items.reduce((before, item) => scan(item, before), start);
}

export function withRow(frame: Frame, source: Source, row: Row): Frame {
  return { ...frame, rows: new Map(frame.rows).set(source, row) };
}

function scan(item: FromItem, before: Scan): Scan {
  if (item.kind === 'join') return join(item, before);
  const { row, barrier, filter } = open(item, gated(before.frame, before.barrier, before.barrier === OPEN));
  return {
    frame: withRow(before.frame, item, row),
    barrier: Math.max(before.barrier, barrier),
    filter: decidedBy(before.filter, filter),
  };
}

function join({ type, left, right, on }: Join, before: Scan): Scan {
  const [kept, other] = type === 'right' ? [right, left] : [left, right];
  const first = scan(kept, before);
  const second = scan(other, first);
  const condition = on && second.barrier < NEVER ? test(on, second.frame) : undefined;
  const barrier = Math.max(second.barrier, condition?.yes ?? OPEN);
  const filter = decidedBy(second.filter, condition?.value ?? NOTHING);
  if (type === 'inner') return { frame: second.frame, barrier, filter };
  if (barrier === first.barrier) return { ...first, frame: second.frame };
  const frame = sourcesOf(other).reduce((each, source) => {
    const row = second.frame.rows.get(source) ?? (() => UNKNOWN);
    return withRow(each, source, (...column) => decidedBy(either(behind(row(...column), barrier), NULL), filter));
  }, second.frame);
  return { ...first, frame };
}

interface Opened {
  readonly row: Row;
  readonly barrier: Barrier;
  readonly filter: Value;
}

function opened(rows: Rows, names = rows.names): Opened {
  const row: Row = (name, position = -1) =>
    name === undefined
      ? rowValue({ ...rows, names })
      : (rows.values[position < 0 ? names.indexOf(name) : position] ?? UNKNOWN);
  return { row, barrier: rows.barrier, filter: rows.filter };
}

function open(source: Source, frame: Frame): Opened {
  if (source.kind === 'query') return opened(rowsOf(source.query, frame), source.names);
  if (source.kind === 'function') return openFunction(source, frame);
  if (source.kind === 'relation') return openRelation(source.relation, frame);
  const start = source.recursion && frame.commonTables.get(source.recursion);
  if (start) return opened(start, source.recursion.names);
  const row: Row = (name) =>
    name === 'decrypted_secret' ? stored({ relation: undefined, column: undefined, name }, frame) : PLAIN;
  return { row, barrier: OPEN, filter: NOTHING };
}

function stored(what: Pick<Datum, 'relation' | 'column' | 'name'>, { reader, at, calls }: Frame): Value {
  return { ...PLAIN, data: [{ ...what, reader, isDirect: calls.length === 0, barrier: OPEN, at }] };
}

/** Any row that is stored in a relation. */
export function storedRow(relation: Relation, frame: Frame): Row {
  const field = (name: string) => {
    const isSecret = relation.schema.name === 'vault' && name === 'decrypted_secret';
    const column = relation.columns.find((each) => each.name === name);
    return stored({ relation: isSecret ? undefined : relation, column, name }, frame);
  };
  return (name) =>
    name === undefined ? record(new Map(relation.columns.map((each) => [each.name, field(each.name)]))) : field(name);
}

export function openRelation(relation: Relation, frame: Frame): Opened {
  const { trial, reader, user } = frame;
  if (!trial.mayUse(reader, 'select', relation)) {
    demand(frame, UNFOLLOWED);
    return { row: () => UNKNOWN, barrier: NEVER, filter: NOTHING };
  }
  if (relation.kind === 'view' && relation.query && !relation.materialized) {
    const inner = { ...frame, rows: new Map(), reader: relation.securityInvoker ? user : relation.owner };
    const names = relation.columns.map(({ name }) => name);
    const { query } = relation;
    const rows = trial.inside(relation, () => rowsOf(query, inner));
    return rows ? opened(rows, names) : { row: () => UNKNOWN, barrier: UNFOLLOWED, filter: NOTHING };
  }
  const barrier = trial.admission(reader, 'select', relation).barrier;
  return { row: storedRow(relation, frame), barrier, filter: { ...NOTHING, sensesCaller: barrier >= CHECKED } };
}

function openFunction({ call, names }: FunctionSource, frame: Frame): Opened {
  const { value, barrier } = setOf(call, frame);
  const isRecord = value.fields !== undefined || names.length > 1;
  const given = [...(value.fields?.keys() ?? [])];
  const row: Row = (name, position = -1) => {
    if (name === undefined || !isRecord) return value;
    return fieldOf(value, given.includes(name) ? name : (given[position] ?? name));
  };
  return { row, barrier, filter: decidedBy(NOTHING, value) };
}

function setOf(call: Expr, frame: Frame): { value: Value; barrier: Barrier } {
  if (call.kind === 'call' && call.routines[0]?.returnsSet) {
    const args = call.args.map((arg) => evaluate(arg, frame));
    const result = callRoutine(call, args, frame);
    if (result) return { value: result.value, barrier: result.rows };
  }
  const [array] = call.kind === 'call' && call.routines.length === 0 && SPREADING.test(call.name) ? call.args : [];
  const value = array ? memberOf(evaluate(array, frame)) : evaluate(call, frame);
  return { value, barrier: lowest(value.outcomes) };
}

/** Any member of an array. It has no outcomes if the array is surely empty. */
export function memberOf(array: Value): Value {
  const members = array.outcomes.map((outcome) => {
    if (outcome.kind === 'constant' && (outcome.value === null || outcome.value === '[]')) return NOTHING;
    const listed = outcome.kind === 'constant' ? membersOf(outcome.value) : undefined;
    return listed
      ? behind(either(...listed.map(constant)), outcome.barrier)
      : partOf({ ...array, outcomes: [outcome] });
  });
  return decidedBy(either(...members), array);
}
