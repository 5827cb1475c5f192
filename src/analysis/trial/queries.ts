import type { Expr, FromItem, Query, Select } from '../../catalog/expression.js';
import type { Column } from '../../catalog/model.js';
import { walk } from '../../catalog/walk.js';
import { isUniqueAlone } from '../keys.js';
import { namesUser } from '../names.js';
import { evaluate, test } from './expressions.js';
import { type Frame, gated, note, type Rows } from './frame.js';
import { untrue } from './logic.js';
import { givesSet, scanAll, sourcesOf } from './sources.js';
import {
  type Barrier,
  behind,
  CHECKED,
  decidedBy,
  either,
  lowest,
  NEVER,
  NOTHING,
  NULL,
  OPEN,
  record,
  UNKNOWN,
  type Value,
} from './value.js';
import { write } from './writes.js';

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
  const barrier = Math.max(
    reached,
    ...values.map(({ outcomes }, place) => (mayGiveNothing(outputs[place]?.expr) ? lowest(outcomes) : OPEN)),
  );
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

function mayGiveNothing(expr: Expr | undefined): boolean {
  return expr?.kind === 'call' && (expr.routines.length > 0 || givesSet(expr));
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

/** The columns that its WHERE and ON test, or that decide what an output shows. */
function filtersOf(query: Select): readonly Column[] {
  const conditions = (item: FromItem): (Expr | undefined)[] =>
    item.kind === 'join' ? [item.on, ...conditions(item.left), ...conditions(item.right)] : [];
  const masks = query.outputs.flatMap(({ expr }) =>
    expr.kind === 'case' ? expr.branches.map(({ when }) => when) : [],
  );
  const columns =
    filters.get(query) ??
    [query.where, ...query.from.flatMap(conditions), ...masks].flatMap((each) => (each ? columnsIn(each) : []));
  filters.set(query, columns);
  return columns;
}

export function columnsIn(root: Expr): Column[] {
  const columns: Column[] = [];
  walk(root, {
    expr(expr) {
      if (expr.kind === 'column' && expr.column) columns.push(expr.column);
    },
  });
  return columns;
}
