import type { Clause, Routine } from '../../catalog/model.js';
import { holds, unknown } from './conditions.js';
import { type Closure, derivedFrom } from './environment.js';
import { Lowering } from './lowering.js';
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

const meanings = new WeakMap<Clause, Meaning>();

export function meaningOf(clause: Clause): Meaning {
  const meaning = meanings.get(clause) ?? understand(clause);
  meanings.set(clause, meaning);
  return meaning;
}

function understand({ expr, row: source }: Clause): Meaning {
  const row: RowVariable = { relation: source.relation, source, reader: undefined, calls: [] };
  const env = { sources: new Map([[source, row]]), args: [], calls: [], reader: undefined, user: undefined };
  const helpers = new Set<Routine>();
  // Each alternative has a budget of its own, so that one tangled helper does not hide the others.
  const lower = (closure: Closure): Predicate => {
    const lowering = new Lowering();
    try {
      const predicate = holds(lowering, closure, true);
      for (const helper of lowering.helpers) helpers.add(helper);
      if (!lowering.isExhausted) return predicate;
    } catch (error) {
      if (!(error instanceof RangeError)) throw error;
    }
    return unknown(derivedFrom(closure), { kind: 'derived', from: [], isOpaque: true });
  };
  const predicate = or(...(expr.kind === 'or' ? expr.args : [expr]).map((each) => lower({ expr: each, env })));
  return { row, predicate, paths: pathsOf(predicate), helpers: [...helpers] };
}
