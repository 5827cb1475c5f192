import type { Expr } from '../../catalog/expression.js';
import type { Clause, Routine } from '../../catalog/model.js';
import { noteLimit } from '../limits.js';
import { helpersOf, lowerCondition } from './fitting.js';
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

const TOO_TANGLED = 'it has too many conditions, with those of its helpers and views';
const TOO_TANGLED_A_HELPER = 'a helper with too many conditions stands as unknown in the policies that call it';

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
  // Each alternative has a budget of its own, so that one tangled helper does not hide the others.
  const alternatives = alternativesOf(expr).map((each) => lowerCondition({ expr: each, env }));
  const predicate = or(...alternatives.map((each) => each.predicate));
  for (const { lowering, fits } of alternatives) {
    if (lowering.excess) noteLimit(clause, lowering.excess);
    if (!fits) noteLimit(clause, TOO_TANGLED);
    for (const helper of lowering.skipped) noteLimit(helper, TOO_TANGLED_A_HELPER);
  }
  const paths = predicate === true ? pathsOf(predicate) : alternatives.flatMap((each) => each.paths);
  return { row, predicate, paths, helpers: [...new Set(alternatives.flatMap((each) => [...helpersOf(each)]))] };
}

function alternativesOf(expr: Expr): readonly Expr[] {
  if (expr.kind !== 'or') return [expr];
  const { args } = expr;
  return args.length > MOST_ALTERNATIVES
    ? [...args.slice(0, MOST_ALTERNATIVES), { ...expr, args: args.slice(MOST_ALTERNATIVES) }]
    : args;
}
