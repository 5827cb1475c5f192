import type { Expr, Recursion, Source } from '../../catalog/expression.js';
import { Unevaluable } from '../errors.js';
import type { Session } from '../session.js';
import type { Frame } from './frame.js';
import type { Fields, Row, Value } from './value.js';

/** What an expression is evaluated against: a row of each source in view, as a chain. */
export interface Tuple {
  readonly session: Session;
  readonly frame: Frame | undefined;
  /** False once a condition on the way here could not be decided. */
  readonly isSure: boolean;
  readonly outer?: Tuple;
  readonly source?: Source;
  /** Null on the empty side of an outer join. */
  readonly row?: Fields | null;
  /** The rows that aggregates run over. */
  readonly group?: readonly Tuple[];
  /** The current item of each set-returning call in a select list, and the value of each window call. */
  readonly expanded?: ReadonlyMap<Expr, Value>;
  readonly lastRound?: { readonly recursion: Recursion; readonly rows: readonly Row[] };
}

export function withRow(outer: Tuple, source: Source, row: Fields | null, isSure = true): Tuple {
  return { session: outer.session, frame: outer.frame, isSure: outer.isSure && isSure, outer, source, row };
}

/** Whether the real database surely gets here, also through the enclosing queries. */
export function isSurelyReached(tuple: Tuple | undefined): boolean {
  while (tuple?.isSure) tuple = tuple.outer;
  return tuple === undefined;
}

export function rowOf(tuple: Tuple | undefined, source: Source): Fields | null | undefined {
  while (tuple && tuple.source !== source) tuple = tuple.outer;
  return tuple?.row;
}

/** Charges work to the running statement's budget, which is what ends an endless loop. */
export function spend(session: Session, steps: number): void {
  session.steps -= steps;
  if (session.steps < 0) throw new Unevaluable('it runs longer than the step budget allows');
}
