import type { Expr } from '../../catalog/expression.js';
import type { Routine } from '../../catalog/model.js';
import type { Closure } from './environment.js';

/** Enough for any policy that a person can read. Helpers that branch at every level can go beyond any limit. */
const BUDGET = 6000;
/** Each branch of a CASE repeats the conditions before it, so a predicate can grow far faster than the steps. */
const MOST_REPEATED = 100_000;

export const TOO_TANGLED = 'it has too many conditions, with those of its helpers and views';

/** The state of turning one clause into a predicate. */
export class Lowering {
  /** The helpers that were followed. */
  readonly helpers = new Set<Routine>();
  /** The constants that stand for a count of one or more. */
  readonly positives = new Set<Expr>();
  /** Which limit left a part of it unknown. */
  excess: string | undefined;
  private left = BUDGET;
  private repeated = 0;

  get isExhausted(): boolean {
    return this.left < 0;
  }

  /** A count of one or more, in the place of an expression. */
  positive({ expr: { excerpt }, env }: Closure): Closure {
    const expr: Expr = { kind: 'constant', excerpt, location: -1, value: 1 };
    this.positives.add(expr);
    return { expr, env };
  }

  /** Charges for conditions that stand in the predicate once more. */
  repeat(count: number): boolean {
    this.repeated += count;
    if (this.repeated > MOST_REPEATED) this.left = -1;
    return !this.isExhausted;
  }

  spend(): boolean {
    return --this.left >= 0;
  }
}
