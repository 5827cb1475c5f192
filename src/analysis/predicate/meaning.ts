import type { Expr } from '../../catalog/expression.js';
import type { Clause, Routine } from '../../catalog/model.js';
import { noteLimit } from '../limits.js';
import { holds, unknown } from './conditions.js';
import { type Closure, derivedFrom } from './environment.js';
import { Lowering, TOO_TANGLED } from './lowering.js';
import { or, type Predicate, type RowVariable } from './model.js';
import { type Path, pathsOf } from './paths.js';

/** A clause, understood. */
export interface Meaning {
  /** The row that it guards. */
  readonly row: RowVariable;
  readonly predicate: Predicate;
  /** The separate ways in which it lets a row through. */
  readonly paths: readonly Path[];
  readonly helpers: readonly Routine[];
}

/** The rest share one budget. */
const MOST_ALTERNATIVES = 200;

const meanings = new WeakMap<Clause, Meaning>();

export function meaningOf(clause: Clause): Meaning {
  const meaning = meanings.get(clause) ?? understand(clause);
  meanings.set(clause, meaning);
  return meaning;
}

function understand(clause: Clause): Meaning {
  const { expr, row: source } = clause;
  const row: RowVariable = { relation: source.relation, source, reader: undefined, calls: [] };
  const env = { sources: new Map([[source, row]]), args: [], calls: [], reader: undefined, user: undefined };
  const helpers = new Set<Routine>();
  // Each alternative has a budget of its own, so that one tangled helper does not hide the others.
  const lower = (closure: Closure): Predicate => {
    const lowering = new Lowering();
    try {
      const predicate = holds(lowering, closure, true);
      for (const helper of lowering.helpers) helpers.add(helper);
      if (lowering.excess) noteLimit(clause, lowering.excess);
      if (!lowering.isExhausted) return predicate;
    } catch (error) {
      if (!(error instanceof RangeError)) throw error;
    }
    noteLimit(clause, TOO_TANGLED);
    return unknown(derivedFrom(closure), { kind: 'derived', from: [], isOpaque: true });
  };
  const predicate = or(...alternativesOf(expr).map((each) => lower({ expr: each, env })));
  const paths = pathsOf(predicate, () => {
    noteLimit(clause, TOO_TANGLED);
  });
  return { row, predicate, paths, helpers: [...helpers] };
}

function alternativesOf(expr: Expr): readonly Expr[] {
  if (expr.kind !== 'or') return [expr];
  const { args } = expr;
  return args.length > MOST_ALTERNATIVES
    ? [...args.slice(0, MOST_ALTERNATIVES), { ...expr, args: args.slice(MOST_ALTERNATIVES) }]
    : args;
}
