import type { Query, Recursion, Source } from '../../catalog/expression.js';
import type { Column, Command, Relation, Role, Routine } from '../../catalog/model.js';
import type { Span } from '../../source/source-file.js';
import type { Trial } from './trial.js';
import { type Barrier, distinct, NEVER, OPEN, type Value } from './value.js';

/** How much say the caller has in a write. */
export type Influence =
  /** It picks the rows, or what is written to somebody's. */
  | 'chosen'
  /** A number goes up or down by a fixed step. */
  | 'counter'
  /** A new row that belongs to nobody, as from a contact form. */
  | 'submission'
  /** Stored data alone decides what is written. */
  | 'upkeep';

export type Effect = { readonly barrier: Barrier; readonly at: Span | undefined } & (
  | {
      readonly kind: 'read';
      readonly relation: Relation;
      readonly reader: Role;
      readonly isDirect: boolean;
      readonly filters: readonly Column[];
    }
  | {
      readonly kind: 'write';
      readonly relation: Relation;
      readonly command: Command;
      readonly columns: readonly Column[];
      readonly influence: Influence;
      readonly args: readonly string[];
    }
  /** Hostile text is run as SQL. */
  | { readonly kind: 'injection'; readonly runner: Role }
  | { readonly kind: 'unfollowed'; readonly what: string }
);

/** What happens while expressions are evaluated. */
export class Log {
  readonly effects: Effect[] = [];
  /** What it takes to get through without an error. */
  passing: Barrier = OPEN;
  /** What it takes for an error to be raised on purpose. */
  raising: Barrier = NEVER;
  /** Some IF depends on who the caller is. */
  isGuarded = false;
}

export function distinctEffects(effects: readonly Effect[]): readonly Effect[] {
  return distinct(effects, (effect) => {
    if (effect.kind === 'read')
      return `read ${effect.relation.id} ${effect.reader.id} ${effect.filters.map(({ id }) => id).join()}`;
    if (effect.kind === 'write') return `${effect.command} ${effect.relation.id} ${effect.influence}`;
    return effect.kind === 'injection' ? effect.runner : effect.what;
  });
}

/** The rows of a query, all as one. */
export interface Rows {
  /** What it takes for there to be any. */
  readonly barrier: Barrier;
  /** What it takes for there to be none. */
  readonly emptiness: Barrier;
  readonly names: readonly string[];
  readonly values: readonly Value[];
  /** All that decides which rows there are. */
  readonly filter: Value;
}

/** Gives a column of the current row, or with no name the whole of it. */
export type Row = (name?: string, position?: number) => Value;

export interface Frame {
  readonly trial: Trial;
  readonly log: Log;
  readonly variables: ReadonlyMap<number, Value>;
  readonly rows: ReadonlyMap<Source, Row>;
  readonly commonTables: ReadonlyMap<Query | Recursion, Rows>;
  /** Whose rights tables are read with. It differs from `user` below a view with its owner's rights. */
  readonly reader: Role;
  readonly user: Role;
  /** The routines that are running, outermost first. */
  readonly calls: readonly Routine[];
  /** What it takes, within the statement, to get here. */
  readonly gate: Barrier;
  /** The statement cannot finish without evaluating this. */
  readonly isSure: boolean;
  /** What it takes for the aggregates here to see a row. */
  readonly group: Barrier;
  readonly at: Span | undefined;
}

export function note({ log, gate }: Frame, effect: Effect): void {
  const barrier = Math.max(effect.barrier, gate);
  if (barrier < NEVER) log.effects.push({ ...effect, barrier });
}

/** The statement gets no further than this barrier allows. */
export function demand({ log, isSure }: Frame, barrier: Barrier): void {
  if (isSure) log.passing = Math.max(log.passing, barrier);
}

/** For a part that is evaluated only in some cases. */
export function gated(frame: Frame, barrier: Barrier, isSure = false): Frame {
  return { ...frame, gate: Math.max(frame.gate, barrier), isSure: frame.isSure && isSure };
}
