import type { Expr } from '../../catalog/expression.js';
import type { Routine } from '../../catalog/model.js';
import type { Closure, Environment } from './environment.js';

/** Enough for any policy that a person can read. Helpers that branch at every level can go beyond any limit. */
const BUDGET = 6000;
/** Each branch of a CASE repeats the conditions before it, so a predicate can grow far faster than the steps. */
const MOST_REPEATED = 100_000;

export const DEEPEST_HELPER = 8;

export interface Bounds {
  readonly budget?: number;
  /** Whether a helper is to stand as unknown, like one that cannot be read. */
  readonly skips?: (helper: Routine) => boolean;
}

/** The state of turning one clause into a predicate. */
export class Lowering {
  /** The helpers that were met, whether followed or skipped. */
  readonly helpers = new Set<Routine>();
  readonly skipped = new Set<Routine>();
  /** The steps that were taken within each helper that the clause itself calls. */
  readonly costs = new Map<Routine, number>();
  /** The constants that stand for a count of one or more. */
  readonly positives = new Set<Expr>();
  /** Which limit left a part of it unknown. */
  excess: string | undefined;
  private left: number;
  private repeated = 0;

  constructor(private readonly bounds: Bounds = {}) {
    this.left = bounds.budget ?? BUDGET;
  }

  get isExhausted(): boolean {
    return this.left < 0;
  }

  follows(helper: Routine): boolean {
    this.helpers.add(helper);
    if (this.bounds.skips?.(helper)) this.skipped.add(helper);
    return !this.skipped.has(helper);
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

  spend({ calls }: Environment): boolean {
    const helper = calls[0]?.routine;
    if (helper) this.costs.set(helper, (this.costs.get(helper) ?? 0) + 1);
    return --this.left >= 0;
  }
}
