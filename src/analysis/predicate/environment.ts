import type { Expr, Select, Source } from '../../catalog/expression.js';
import type { Role } from '../../catalog/model.js';
import { walk } from '../../catalog/walk.js';
import { byObject } from '../../source/memo.js';
import type { Call, ColumnTerm, RowVariable, SessionTerm, Term } from './model.js';
import { claimOf, sessionTermOf } from './session.js';

/** An expression, and what the names in it stand for. */
export interface Closure {
  readonly expr: Expr;
  readonly env: Environment;
}

/** A row of a table; the values of a subquery's, view's or function's row; or the empty side of an outer join. */
export type Binding = RowVariable | readonly Closure[] | null;

export interface Environment {
  readonly sources: ReadonlyMap<Source, Binding>;
  /** The arguments of the helper that this is inside of, by parameter. */
  readonly args: readonly (Closure | undefined)[];
  readonly calls: readonly Call[];
  /** Who tables are read as, and who the current user is. Undefined for the caller. */
  readonly reader: Role | undefined;
  readonly user: Role | undefined;
  /** The query whose rows the aggregates here run over. */
  readonly aggregating?: Select | undefined;
}

export function withBinding(env: Environment, source: Source, binding: Binding): Environment {
  return { ...env, sources: new Map(env.sources).set(source, binding) };
}

export function isRow(binding: Binding | undefined): binding is RowVariable {
  return binding !== undefined && binding !== null && 'relation' in binding;
}

/** A helper's expressions are met once for each policy that calls it. */
const partsOf = byObject((root: Expr) => {
  const parts: { readonly expr: Expr; readonly claim: SessionTerm | undefined }[] = [];
  let readsRows = false;
  walk(root, {
    source: () => void (readsRows = true),
    expr(expr) {
      if (expr.kind !== 'constant') parts.push({ expr, claim: claimOf(expr) });
    },
  });
  return { parts, readsRows };
});

/** All that is known of an expression which is not modelled: what it is computed from. */
export function derivedFrom(...closures: readonly (Closure | undefined)[]): Term {
  const from: (ColumnTerm | SessionTerm)[] = [];
  const seen = new Set<Closure>();
  const withinClaim = new Set<Expr>();
  let isOpaque = false;
  const gather = (closure: Closure | undefined): void => {
    if (!closure || seen.has(closure)) return;
    seen.add(closure);
    const { env } = closure;
    const { parts, readsRows } = partsOf(closure.expr);
    isOpaque ||= readsRows;
    for (const { expr, claim } of parts) {
      if (withinClaim.has(expr)) continue;
      if (claim) {
        from.push(claim);
        for (const part of partsOf(expr).parts) withinClaim.add(part.expr);
      } else if (expr.kind === 'variable') gather(env.args[expr.slot]);
      else if (expr.kind === 'column' || expr.kind === 'whole-row') {
        const binding = env.sources.get(expr.source);
        const [name, column] = expr.kind === 'column' ? [(expr.column ?? expr).name, expr.column] : ['*', undefined];
        if (isRow(binding)) from.push({ kind: 'column', row: binding, name, column });
        else binding?.forEach(gather);
      } else if (expr.kind === 'opaque') {
        // Inside a helper, what was not understood may have used any argument.
        isOpaque = true;
        env.args.forEach(gather);
      } else if (expr.kind === 'call') {
        const session = sessionTermOf(expr);
        if (session) from.push(session);
        else
          isOpaque ||=
            expr.routines.some(({ origin }) => origin !== 'platform') ||
            (expr.routines.length === 0 && expr.schema !== undefined && expr.schema !== 'pg_catalog');
      }
    }
  };
  closures.forEach(gather);
  return { kind: 'derived', from, isOpaque };
}
