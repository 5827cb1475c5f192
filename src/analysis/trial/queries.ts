import type { Expr, FromItem, FunctionSource, Join, Query, Select, Source } from '../../catalog/expression.js';
import type { Column, Relation } from '../../catalog/model.js';
import { walk } from '../../catalog/walk.js';
import { isUniqueAlone } from '../keys.js';
import { namesUser } from '../names.js';
import { callRoutine } from './calls.js';
import { evaluate, test } from './expressions.js';
import { demand, type Frame, gated, note, type Row, type Rows } from './frame.js';
import { membersOf, untrue } from './logic.js';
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
import { write } from './writes.js';

/** A frame with some sources in view, and what it takes for them to give a row. */
export interface Scan {
  readonly frame: Frame;
  readonly barrier: Barrier;
  readonly filter: Value;
}

const SPREADING = /^(unnest|jsonb?_(array_elements|each)(_text)?|jsonb?_to_record(set)?|jsonb?_object_keys)$/;

export function rowsOf(query: Query, outer: Frame): Rows {
  const known = outer.commonTables.get(query);
  if (known) return known;
  const frame = query.ctes.reduce((each, cte) => {
    const rows = rowsOf(cte, cte.kind === 'write' ? each : gated(each, OPEN));
    return { ...each, commonTables: new Map(each.commonTables).set(cte, rows) };
  }, outer);
  const names = query.outputs.map(({ name }) => name);
  if (query.kind === 'write') return write(query, frame);
  if (query.kind === 'select') return select(query, frame);
  if (query.kind === 'values') {
    const values = names.map((_, place) =>
      either(...query.rows.map((row) => (row[place] ? evaluate(row[place], frame) : NULL))),
    );
    return { barrier: OPEN, emptiness: NEVER, names, values, filter: NOTHING };
  }
  const left = rowsOf(query.left, frame);
  const inner = query.recursion
    ? { ...frame, commonTables: new Map(frame.commonTables).set(query.recursion, left) }
    : frame;
  const right = rowsOf(query.right, inner);
  const filter = decidedBy(left.filter, right.filter);
  if (query.operator === 'except') return { ...left, emptiness: OPEN, filter };
  if (query.operator === 'intersect')
    return { ...left, barrier: Math.max(left.barrier, right.barrier), emptiness: OPEN, filter };
  const values = names.map((_, place) =>
    either(...[left, right].map((side) => behind(side.values[place] ?? UNKNOWN, side.barrier))),
  );
  const [barrier, emptiness] = [Math.min(left.barrier, right.barrier), Math.max(left.emptiness, right.emptiness)];
  return { barrier, emptiness, names, values, filter };
}

export function rowValue({ names, values }: Rows): Value {
  return record(new Map(names.map((name, place) => [name, values[place] ?? UNKNOWN])));
}

function select(query: Select, outer: Frame): Rows {
  const { from, where, outputs, having } = query;
  const sources = scanAll(from, { frame: outer, barrier: OPEN, filter: NOTHING });
  const condition = where && sources.barrier < NEVER ? test(where, sources.frame) : undefined;
  const matched = Math.max(sources.barrier, condition?.yes ?? OPEN);
  const isTotal = query.isGrouped && query.groupBy.length === 0;
  const frame = {
    ...(isTotal ? sources.frame : gated(sources.frame, matched, matched === OPEN)),
    group: isTotal ? matched : OPEN,
  };
  const kept = having && test(having, frame);
  const filter = decidedBy(sources.filter, condition?.value ?? NOTHING, kept?.value ?? NOTHING);
  const limit =
    query.limit &&
    lowest(evaluate(query.limit, frame).outcomes.filter((each) => each.kind !== 'constant' || each.value !== 0));
  const reached = Math.max(isTotal ? OPEN : matched, kept?.yes ?? OPEN, limit ?? OPEN);
  const values = outputs.map(({ expr }) =>
    reached < NEVER ? decidedBy(summarized(evaluate(expr, frame), query), isTotal ? filter : NOTHING) : NOTHING,
  );
  // An output that fails or is an empty set leaves no row.
  const barrier = Math.max(reached, ...values.map(({ outcomes }) => lowest(outcomes)));
  const names = outputs.map(({ name }) => name);
  for (const source of from.flatMap(sourcesOf)) {
    if (source.kind === 'relation' && source.relation.kind === 'table')
      note(outer, {
        kind: 'read',
        relation: source.relation,
        reader: outer.reader,
        isDirect: outer.calls.length === 0,
        filters: filtersOf(query),
        barrier: matched,
        at: outer.at,
      });
  }
  const isOneRow = isTotal ? !having : from.length === 0 && !outputs.some(({ expr }) => givesSet(expr));
  const emptiness = isOneRow
    ? condition && !isTotal
      ? untrue(condition)
      : NEVER
    : emptinessOf(from, barrier, filter, outer);
  return { barrier, emptiness, names, values, filter };
}

/** Grouping by anything but a row's own id leaves the single rows out. */
function summarized(value: Value, { groupBy }: Select): Value {
  const keys = groupBy.flatMap(columnsIn);
  if (keys.length === 0 || keys.some(isUniqueAlone) || keys.some(({ name }) => name === 'id')) return value;
  const data = value.data.map((datum) =>
    datum.column && keys.includes(datum.column) ? { ...datum, isSummary: true } : datum,
  );
  return { ...value, data };
}

function emptinessOf(from: readonly FromItem[], barrier: Barrier, filter: Value, { trial }: Frame): Barrier {
  if (!filter.sensesCaller) return OPEN;
  // It looks for rows that are not the caller's, and there being none is the check.
  if (barrier === OPEN) return trial.caller.blurred;
  const [only, ...others] = from;
  const isProfile =
    only?.kind === 'relation' &&
    others.length === 0 &&
    namesUser(only.relation.name) &&
    !only.relation.name.includes('member');
  return isProfile && barrier === CHECKED && filter.args.length === 0 ? CHECKED : OPEN;
}

const filters = new WeakMap<Select, readonly Column[]>();

/** The columns that its WHERE and ON test. */
function filtersOf(query: Select): readonly Column[] {
  const conditions = (item: FromItem): (Expr | undefined)[] =>
    item.kind === 'join' ? [item.on, ...conditions(item.left), ...conditions(item.right)] : [];
  const columns =
    filters.get(query) ??
    [query.where, ...query.from.flatMap(conditions)].flatMap((each) => (each ? columnsIn(each) : []));
  filters.set(query, columns);
  return columns;
}

export function columnsIn(root: Expr): Column[] {
  const columns: Column[] = [];
  walk(root, { expr: (expr) => void (expr.kind === 'column' && expr.column && columns.push(expr.column)) });
  return columns;
}

export function givesSet(expr: Expr): boolean {
  return (
    expr.kind === 'call' &&
    (expr.routines[0]?.returnsSet ?? (SPREADING.test(expr.name) || expr.name.startsWith('generate_')))
  );
}

function sourcesOf(item: FromItem): Source[] {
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
  if (start) return opened(start, source.recursion?.names);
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
    return opened(rowsOf(relation.query, inner), names);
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
