// The rows that migrations write. Loops are driven by temporary and lookup tables, and buckets are rows too.
import { TEMPORARY_SCHEMA } from '../../catalog/lookup.js';
import type { Column, Relation } from '../../catalog/model.js';
import { withoutCasts } from '../../catalog/walk.js';
import type { Span } from '../../source/source-file.js';
import { PostgresError } from '../errors.js';
import type { Session } from '../session.js';
import { cast } from './casts.js';
import type { Scan } from './sources.js';
import { COLUMN_DEFAULT, type Fields, type Row, UNKNOWN, UNKNOWN_ROW, type Value } from './value.js';

/** Beyond this a table holds data, not settings, and its rows are given up as unknown. */
const MOST_ROWS = 2000;

export class StoredRow implements Fields {
  constructor(
    private readonly relation: Relation,
    readonly values: ReadonlyMap<Column, Value>,
    readonly at: Span | undefined,
    private readonly session: Session,
  ) {}

  get(name: string): Value {
    const column = this.relation.columns.find((each) => each.name === name);
    const value = column && this.values.get(column);
    if (value !== undefined) return value;
    const fallback = column?.default && withoutCasts(column.default.expr);
    return column && fallback?.kind === 'constant'
      ? fitted(fallback.value, column, this.session)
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
  /** It once held more rows than are kept, so later inserts are not followed. */
  readonly isTooLarge?: boolean;
  /** The last number that a serial or identity column was given. */
  readonly lastSerial?: number;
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
    contents.rows.length > MOST_ROWS ? { ...contents, rows: [], isComplete: false, isTooLarge: true } : contents,
  );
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
      columns[place] && value !== COLUMN_DEFAULT
        ? [[columns[place], fitted(value, columns[place], session)] as const]
        : [],
    );
    return new StoredRow(relation, new Map(values), session.at, session);
  });
}

export function fitted(value: Value, { type }: Column, session: Session): Value {
  try {
    return type ? cast(value, type, session) : value;
  } catch (error) {
    if (error instanceof PostgresError) return UNKNOWN;
    throw error;
  }
}
