import type { Expr } from '../../catalog/expression.js';
import type { Routine } from '../../catalog/model.js';

/** Enough for any policy that a person can read. Helpers that branch at every level can go beyond any limit. */
const BUDGET = 6000;

/** The state of turning one clause into a predicate. */
export class Lowering {
  /** The helpers that were followed. */
  readonly helpers = new Set<Routine>();
  /** The constants that stand for a count of one or more. */
  readonly positives = new Set<Expr>();
  private left = BUDGET;

  get isExhausted(): boolean {
    return this.left < 0;
  }

  spend(): boolean {
    return --this.left >= 0;
  }
}
