import type { Expr, Query } from '../catalog/expression.js';
import type { CatalogObject, SqlType } from '../catalog/model.js';
import { walk } from '../catalog/walk.js';

/** The objects that Postgres records an expression or a query as depending on. */
export function needsOf(...roots: readonly (Expr | Query | undefined)[]): CatalogObject[] {
  const needs = new Set<CatalogObject>();
  for (const root of roots) {
    if (!root) continue;
    walk(root, {
      source(source) {
        if (source.kind === 'relation') needs.add(source.relation);
      },
      expr(expr) {
        if (expr.kind === 'column' && expr.column) needs.add(expr.column);
        else if (expr.kind === 'cast' && expr.type.definition) needs.add(expr.type.definition);
        else if (expr.kind === 'call' && expr.routines[0] && expr.routines.length === 1) needs.add(expr.routines[0]);
      },
    });
  }
  return [...needs];
}

export function needsOfTypes(...types: readonly (SqlType | undefined)[]): CatalogObject[] {
  return types.flatMap((type) => type?.definition ?? []);
}
