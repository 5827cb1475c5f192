import type { Expr } from '../../catalog/expression.js';
import type { Routine } from '../../catalog/model.js';
import type { Closure } from './environment.js';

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

  /** A count of one or more, in the place of an expression. */
  positive({ expr: { excerpt }, env }: Closure): Closure {
    const expr: Expr = { kind: 'constant', excerpt, location: -1, value: 1 };
    this.positives.add(expr);
    return { expr, env };
  }

  spend(): boolean {
    return --this.left >= 0;
  }
}
