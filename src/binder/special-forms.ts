// Syntax that the analyses treat as opaque, but that replay can evaluate.
import type { A_Indices, FuncCall } from '@pgsql/types';
import type { Expr, Site } from '../catalog/expression.js';
import { strings } from '../sql/nodes.js';
import { type Context, unplaced } from './context.js';
import { bindAll, bindExpr, bindOptional, bindOrdering } from './expression.js';

/** The bit of a window's frame options that says a frame was written. */
const HAS_FRAME = 1;

export function bindWindowCall(node: FuncCall, args: readonly Expr[], site: Site, context: Context): Expr {
  const named = context.scope?.windows.find(({ name }) => name === (node.over?.name ?? node.over?.refname));
  const partitionBy = bindAll(node.over?.partitionClause ?? named?.partitionClause, context);
  const orderBy = bindOrdering(node.over?.orderClause ?? named?.orderClause, (key) => bindExpr(key, context));
  const hasFrame = ((node.over?.frameOptions ?? 0) | (named?.frameOptions ?? 0)) & HAS_FRAME;
  const name = strings(node.funcname).at(-1) ?? '';
  return {
    kind: 'opaque',
    ...site,
    args: [...args, ...partitionBy, ...orderBy.flatMap(({ by }) => (typeof by === 'number' ? [] : by))],
    form:
      hasFrame || node.agg_filter || named?.refname ? undefined : { kind: 'window', name, args, partitionBy, orderBy },
  };
}

/** Beside a slice, a plain subscript `[n]` means `[:n]`. */
export function bindSlice(of: Expr, indices: readonly A_Indices[], context: Context): Expr {
  const bounds = indices.map(({ lidx, uidx }) => ({
    lower: bindOptional(lidx, context),
    upper: bindOptional(uidx, context),
  }));
  const args = [of, ...bounds.flatMap(({ lower, upper }) => [lower ?? [], upper ?? []].flat())];
  return { kind: 'opaque', ...unplaced(context), args, form: { kind: 'slice', of, bounds } };
}
