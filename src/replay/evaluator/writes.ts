import type { Expr, Insertion, Write } from '../../catalog/expression.js';
import type { Column, Relation } from '../../catalog/model.js';
import { refuseIfCaught } from '../resolve.js';
import { fireRowTriggers, type RowChange } from '../procedural/row-triggers.js';
import { evaluate } from './expression.js';
import { filtered, joinAll } from './joins.js';
import { runQuery } from './query.js';
import { type Contents, contentsOf, fitted, store, StoredRow, toStored } from './stored-rows.js';
import { rowOf, type Tuple, withRow } from './tuple.js';
import { COLUMN_DEFAULT, hasUnknown, keyOf, Row, type Rows, UNKNOWN, UNKNOWN_ROW, UNKNOWN_ROWS } from './value.js';

interface Outcome {
  readonly patch: Partial<Contents>;
  readonly changes: readonly RowChange[];
}

const UNKNOWN_CHANGE: RowChange = { before: UNKNOWN_ROW, after: UNKNOWN_ROW, isSure: false };

/** Gives a row for each one written, with what RETURNING asks for. */
export function runWrite(write: Write, tuple: Tuple): Rows {
  const { target, command } = write;
  if (target.kind !== 'relation' || target.relation.kind !== 'table') return UNKNOWN_ROWS;
  const { session } = tuple;
  const { relation } = target;
  const { guesses } = session;
  const { patch, changes } = write.insert
    ? insert(write, write.insert, relation, tuple)
    : command === 'merge'
      ? { patch: { isComplete: false }, changes: [UNKNOWN_CHANGE] }
      : change(write, relation, tuple);
  const isGuess = contentsOf(relation, session).isGuess || session.guesses > guesses;
  store(relation, session, { ...patch, isGuess });
  fireRowTriggers(relation, changes, session);
  if (isGuess) session.guesses++;
  const names = write.outputs.map(({ name }) => name);
  const returned = ({ before, after, match }: RowChange) => {
    const row = withRow(match ?? tuple, target, after ?? before);
    return new Row(
      names,
      write.outputs.map(({ expr }) => evaluate(expr, row)),
    );
  };
  const sure = changes.filter(({ isSure }) => isSure);
  return { rows: sure.map(returned), possible: sure.length < changes.length ? [UNKNOWN_ROW] : [] };
}

function insert(
  write: Write,
  { columns: names, rows: query, excluded }: Insertion,
  relation: Relation,
  tuple: Tuple,
): Outcome {
  const { session } = tuple;
  const given = query ? runQuery(query, tuple) : { rows: [new Row([], [])], possible: [] };
  const before = contentsOf(relation, session);
  const columns = names?.map((name) => relation.columns.find((column) => column.name === name)) ?? relation.columns;
  const rows = [...before.rows];
  const places = new Map(rows.map((row, place) => [uniqueKey(relation, row), place]));
  const changes = given.possible.length > 0 ? [UNKNOWN_CHANGE] : [];
  // The application draws numbers too, so only those of a table that it never sees are known.
  const serial = before.isGuess || !before.isComplete ? undefined : relation.columns.find(isSerial);
  let { lastSerial = 0 } = before;
  for (const written of toStored(relation, columns, given.rows, session)) {
    const row =
      serial && !written.values.has(serial)
        ? new StoredRow(relation, new Map(written.values).set(serial, ++lastSerial), written.at, session)
        : written;
    const key = uniqueKey(relation, row);
    const place = (key === undefined ? undefined : places.get(key)) ?? rows.length;
    const existing = rows[place];
    places.set(key, place);
    if (!existing) {
      rows.push(row);
      changes.push({ before: null, after: row, isSure: true });
    } else if (excluded) {
      const both = filtered(
        withRow(withRow(tuple, write.target, existing), excluded, row),
        write.where ? [write.where] : [],
      );
      if (!both || write.assignments.length === 0) continue;
      rows[place] = assigned(write, relation, existing, both);
      changes.push({ before: existing, after: rows[place], isSure: both.isSure });
    } else refuseIfCaught(session, 'unique_violation', `${relation.name} already has this row`);
  }
  return { patch: { rows, lastSerial, isComplete: before.isComplete && given.possible.length === 0 }, changes };
}

function isSerial({ isIdentity, default: fallback }: Column): boolean {
  return isIdentity || (fallback?.expr.kind === 'call' && fallback.expr.name === 'nextval');
}

/** Seeds insert row by row, so a row's key is worked out once, until its table's indexes change. */
const knownKeys = new WeakMap<StoredRow, { readonly indexes: Relation['indexes']; readonly key: string | undefined }>();

function uniqueKey(relation: Relation, row: StoredRow): string | undefined {
  const { indexes } = relation;
  let known = knownKeys.get(row);
  if (known?.indexes !== indexes) knownKeys.set(row, (known = { indexes, key: findKey(relation, row) }));
  return known.key;
}

/** A row's values under the first unique index for which they are all known. */
function findKey(relation: Relation, row: StoredRow): string | undefined {
  const valueOf = (expr: Expr) =>
    expr.kind === 'column' && expr.column && !isSerial(expr.column) ? row.get(expr.column.name) : UNKNOWN;
  const given = (expr: Expr) =>
    expr.kind === 'column' && expr.column ? (row.values.get(expr.column) ?? UNKNOWN) : UNKNOWN;
  const unique = relation.indexes.filter((index) => index.unique);
  // A serial number tells rows apart only where no other key does.
  const keys = [valueOf, given].flatMap((read) =>
    unique.map(({ id, keys }) => [id, ...keys.map(({ expr }) => read(expr))]),
  );
  const known = keys.find((values) => !hasUnknown(values) && !values.includes(null));
  return known && keyOf(known);
}

function change(write: Write, relation: Relation, tuple: Tuple): Outcome {
  const before = contentsOf(relation, tuple.session);
  const matches = joinAll([write.target, ...write.from], write.where, tuple);
  const byRow = new Map(matches.map((match) => [rowOf(match, write.target), match]));
  const changes = byRow.has(UNKNOWN_ROW) ? [UNKNOWN_CHANGE] : [];
  const rows = before.rows.flatMap((row) => {
    const match = byRow.get(row);
    if (!match) return [row];
    const after = write.command === 'delete' ? null : assigned(write, relation, row, match);
    changes.push({ before: row, after, isSure: match.isSure, match });
    return after ?? [];
  });
  const isComplete = before.isComplete && (write.command === 'update' || matches.every(({ isSure }) => isSure));
  return { patch: { rows, isComplete }, changes };
}

function assigned({ assignments }: Write, relation: Relation, row: StoredRow, tuple: Tuple): StoredRow {
  const { session } = tuple;
  const values = new Map(row.values);
  for (const { name, expr } of assignments) {
    const column = relation.columns.find((each) => each.name === name);
    const value = tuple.isSure ? evaluate(expr, tuple) : UNKNOWN;
    if (column && value === COLUMN_DEFAULT) values.delete(column);
    else if (column) values.set(column, fitted(value, column, session));
  }
  return new StoredRow(relation, values, session.at, session);
}
