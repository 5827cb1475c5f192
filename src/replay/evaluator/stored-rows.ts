// The rows that migrations write. Loops are driven by temporary and lookup tables, and buckets are rows too.
import type { Expr, Insertion, Write } from '../../catalog/expression.js';
import { TEMPORARY_SCHEMA } from '../../catalog/lookup.js';
import type { Column, Relation } from '../../catalog/model.js';
import type { Span } from '../../source/source-file.js';
import { PostgresError } from '../errors.js';
import type { Session } from '../session.js';
import { cast } from './casts.js';
import { evaluate } from './expression.js';
import { filtered, joinAll } from './joins.js';
import { runQuery } from './query.js';
import type { Scan } from './sources.js';
import { rowOf, type Tuple, withRow } from './tuple.js';
import {
  type Fields,
  hasUnknown,
  keyOf,
  NO_ROWS,
  type Row,
  type Rows,
  UNKNOWN,
  UNKNOWN_ROW,
  UNKNOWN_ROWS,
  type Value,
} from './value.js';

/** Beyond this a table holds data, not settings, and its rows are given up as unknown. */
const MOST_ROWS = 2000;

export class StoredRow implements Fields {
  constructor(
    private readonly relation: Relation,
    readonly values: ReadonlyMap<Column, Value>,
    readonly at: Span | undefined,
  ) {}

  get(name: string): Value {
    const column = this.relation.columns.find((each) => each.name === name);
    const value = column && this.values.get(column);
    if (value !== undefined) return value;
    const fallback = column?.default?.expr;
    return fallback?.kind === 'constant'
      ? fallback.value
      : !column || fallback || column.notNull || column.isGenerated
        ? UNKNOWN
        : null;
  }
}

export interface Contents {
  readonly rows: readonly StoredRow[];
  /** False once a write could not be followed. */
  readonly isComplete: boolean;
  readonly isGuess: boolean;
}

export function isBucketTable({ schema, name }: Relation): boolean {
  return schema.name === 'storage' && name === 'buckets';
}

/** The application writes to every other table, so what migrations alone leave there is a guess. */
export function isWrittenByMigrationsAlone(relation: Relation): boolean {
  return relation.schema.name === TEMPORARY_SCHEMA || isBucketTable(relation);
}

export function contentsOf(relation: Relation, session: Session): Contents {
  return (
    session.contents.get(relation) ?? { rows: [], isComplete: true, isGuess: !isWrittenByMigrationsAlone(relation) }
  );
}

export function storedRows(relation: Relation, session: Session): Scan {
  const { rows, isComplete, isGuess } = contentsOf(relation, session);
  if (isGuess) session.guesses++;
  return { rows, possible: isComplete ? [] : [UNKNOWN_ROW] };
}

export function store(relation: Relation, session: Session, patch: Partial<Contents>): void {
  const contents = { ...contentsOf(relation, session), ...patch };
  session.editor.journal.put(
    session.contents,
    relation,
    contents.rows.length > MOST_ROWS ? { ...contents, rows: [], isComplete: false } : contents,
  );
}

export function runWrite(write: Write, tuple: Tuple): Rows {
  const { target } = write;
  if (target.kind !== 'relation' || target.relation.kind !== 'table') return UNKNOWN_ROWS;
  const { session } = tuple;
  const { relation } = target;
  const { guesses } = session;
  const patch = write.insert
    ? insert(write, write.insert, relation, tuple)
    : write.command === 'merge'
      ? { isComplete: false }
      : change(write, relation, tuple);
  store(relation, session, { ...patch, isGuess: contentsOf(relation, session).isGuess || session.guesses > guesses });
  return UNKNOWN_ROWS;
}

/** The rows of a query, as rows of a table. */
export function toStored(
  relation: Relation,
  columns: readonly (Column | undefined)[],
  rows: readonly Row[],
  session: Session,
): StoredRow[] {
  return rows.map((row) => {
    const values = row.values.flatMap((value, place) =>
      columns[place] ? [[columns[place], fitted(value, columns[place], session)] as const] : [],
    );
    return new StoredRow(relation, new Map(values), session.at);
  });
}

function fitted(value: Value, { type }: Column, session: Session): Value {
  try {
    return type ? cast(value, type, session) : value;
  } catch (error) {
    if (error instanceof PostgresError) return UNKNOWN;
    throw error;
  }
}

function insert(
  write: Write,
  { columns: names, rows: query, excluded }: Insertion,
  relation: Relation,
  tuple: Tuple,
): Partial<Contents> {
  const { session } = tuple;
  const before = contentsOf(relation, session);
  const given = query ? runQuery(query, tuple) : NO_ROWS;
  const columns = names?.map((name) => relation.columns.find((column) => column.name === name)) ?? relation.columns;
  const rows = [...before.rows];
  const places = new Map(rows.map((row, place) => [uniqueKey(relation, row), place]));
  for (const row of toStored(relation, columns, given.rows, session)) {
    const key = uniqueKey(relation, row);
    const place = (key === undefined ? undefined : places.get(key)) ?? rows.length;
    const existing = rows[place];
    places.set(key, place);
    if (!existing) rows.push(row);
    else if (excluded) {
      const both = filtered(
        withRow(withRow(tuple, write.target, existing), excluded, row),
        write.where ? [write.where] : [],
      );
      if (both && write.assignments.length > 0) rows[place] = assigned(write, relation, existing, both);
    } else {
      const error = new PostgresError('unique_violation', `${relation.name} already has this row`);
      if (session.isCaught(error)) throw error;
    }
  }
  return { rows, isComplete: before.isComplete && given.possible.length === 0 };
}

/** A row's values under the first unique index for which they are all known. */
function uniqueKey(relation: Relation, row: StoredRow): string | undefined {
  const valueOf = (expr: Expr) => (expr.kind === 'column' && expr.column ? row.get(expr.column.name) : UNKNOWN);
  const keys = relation.indexes
    .filter(({ unique }) => unique)
    .map(({ id, keys }) => [id, ...keys.map(({ expr }) => valueOf(expr))]);
  const known = keys.find((values) => !hasUnknown(values) && !values.includes(null));
  return known && keyOf(known);
}

function change(write: Write, relation: Relation, tuple: Tuple): Partial<Contents> {
  const before = contentsOf(relation, tuple.session);

  const matches = joinAll([write.target, ...write.from], write.where, tuple);
  const byRow = new Map(matches.map((match) => [rowOf(match, write.target), match]));
  const rows = before.rows.flatMap((row) => {
    const match = byRow.get(row);
    return !match ? [row] : write.command === 'delete' ? [] : [assigned(write, relation, row, match)];
  });
  return {
    rows,
    isComplete: before.isComplete && (write.command === 'update' || matches.every(({ isSure }) => isSure)),
  };
}

function assigned({ assignments }: Write, relation: Relation, row: StoredRow, tuple: Tuple): StoredRow {
  const values = new Map(row.values);
  for (const { name, expr } of assignments) {
    const column = relation.columns.find((each) => each.name === name);
    if (column) values.set(column, tuple.isSure ? fitted(evaluate(expr, tuple), column, tuple.session) : UNKNOWN);
  }
  return new StoredRow(relation, values, tuple.session.at);
}
