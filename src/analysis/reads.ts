import type { CallExpr, Expr, Query, RelationSource } from '../catalog/expression.js';
import { walk } from '../catalog/walk.js';

export interface Reads {
  readonly relations: readonly RelationSource[];
  readonly calls: readonly CallExpr[];
  readonly hasSubquery: boolean;
}

const known = new WeakMap<Expr | Query, Reads>();

/** The relations that an expression reads and the project's routines that it calls, without going into either. */
export function readsOf(root: Expr | Query): Reads {
  const cached = known.get(root);
  if (cached) return cached;
  const reads = { relations: [] as RelationSource[], calls: [] as CallExpr[], hasSubquery: false };
  walk(root, {
    source(source) {
      if (source.kind === 'relation') reads.relations.push(source);
    },
    expr(expr) {
      if (expr.kind === 'subquery') reads.hasSubquery = true;
      else if (expr.kind === 'call' && expr.routines.length === 1 && expr.routines[0]?.origin === 'project')
        reads.calls.push(expr);
    },
  });
  known.set(root, reads);
  return reads;
}
