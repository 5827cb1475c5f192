import type { ColumnRef } from '@pgsql/types';
import type { Expr, Site, Source } from '../catalog/expression.js';
import { strings } from '../sql/nodes.js';
import { type Context, siteOf } from './context.js';
import { columnNames, columnOf, isFullyKnown, isOpen } from './scope.js';

/** What a dotted name in an expression means: a column, a whole row or a variable. */
export function bindName(node: ColumnRef, context: Context): Expr {
  const { scope, variables } = context;
  const site = siteOf(context, node);
  const parts = strings(node.fields);
  const [name = ''] = parts;
  const variable = variables?.named(parts, site);
  if (parts.length < (node.fields?.length ?? 0)) {
    const source = scope?.source(parts.at(-1) ?? '');
    return source ? wholeRow(source, site) : (variable ?? { kind: 'opaque', ...site, args: [] });
  }
  const column = parts.length === 1 ? scope?.column(name, site) : qualifiedColumn(parts, site, context);
  // PL/pgSQL refuses a name that is both, so in a body that works, a dotted one is the column.
  const known = variables?.yieldToColumns || parts.length > 1 ? (column ?? variable) : (variable ?? column);
  if (known) return known;
  const source = parts.length === 1 ? scope?.source(name) : undefined;
  if (source) return wholeRow(source, site);
  const unlisted = parts.length === 1 ? scope?.unlistedColumn(name, site) : undefined;
  if (unlisted) return unlisted;
  const qualifier = scope?.source(parts.at(-2) ?? '');
  if (parts.length === 1 ? scope?.sources.length && scope.isClosed() : qualifier && isFullyKnown(qualifier))
    context.missingColumn?.(parts.join('.'));
  return { kind: 'opaque', ...site, args: [] };
}

function qualifiedColumn(parts: readonly string[], site: Site, { scope }: Context): Expr | undefined {
  const name = parts.at(-1) ?? '';
  const source = scope?.source(parts.at(-2) ?? '', parts.at(-3));
  return source && (isOpen(source) || columnNames(source).includes(name)) ? columnOf(source, name, site) : undefined;
}

/** The row of a function that returns one plain value is that value. */
function wholeRow(source: Source, site: Site): Expr {
  const [only, ...others] = source.kind === 'function' ? source.names : [];
  return only !== undefined && others.length === 0
    ? columnOf(source, only, site)
    : { kind: 'whole-row', ...site, source };
}

/** A field of a row. Of a row that a subquery gives, it is the same subquery for that column alone. */
export function fieldOf(of: Expr, name: string, site: Site): Expr {
  if (of.kind === 'whole-row') return columnOf(of.source, name, site);
  if (of.kind === 'subquery' && of.mode === 'scalar' && of.query.kind === 'select') {
    const output = of.query.outputs.find((each) => each.name === name);
    if (output) return { ...of, query: { ...of.query, outputs: [output], orderBy: [] } };
  }
  return { kind: 'field', ...site, of, name };
}
