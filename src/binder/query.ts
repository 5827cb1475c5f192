import type { Node, SelectStmt, WithClause } from '@pgsql/types';
import type { Expr, Output, Query, Recursion, Select } from '../catalog/expression.js';
import { walk } from '../catalog/walk.js';
import { all, as, itemsOf, strings } from '../sql/nodes.js';
import { type Context, unplaced } from './context.js';
import { bindAll, bindExpr, bindOptional, bindOrdering } from './expression.js';
import { bindFromItem, type ScopedContext } from './from.js';
import { bindOutputs } from './outputs.js';
import { Scope } from './scope.js';
import { bindWrite } from './write.js';

const SET_OPERATORS: Record<string, 'union' | 'intersect' | 'except'> = {
  SETOP_UNION: 'union',
  SETOP_INTERSECT: 'intersect',
  SETOP_EXCEPT: 'except',
};

/** Binds SELECT, VALUES, INSERT, UPDATE, DELETE or MERGE. Undefined for any other statement. */
export function bindQuery(node: Node, context: Context): Query | undefined {
  return 'SelectStmt' in node ? bindSelect(node.SelectStmt, context) : bindWrite(node, context);
}

/** Opens a query's level, with its WITH queries in view. */
export function enterQuery(
  withClause: WithClause | undefined,
  outer: Context,
): { context: ScopedContext; ctes: Query[] } {
  const context = { ...outer, scope: new Scope(outer.scope) };
  const { commonTables } = context.scope;
  const ctes = all('CommonTableExpr', withClause?.ctes).flatMap(({ ctename = '', ctequery, aliascolnames }) => {
    const given = strings(aliascolnames);
    const namesOf = (query: Query | undefined) => [
      ...given,
      ...(query?.outputs ?? []).slice(given.length).map(({ name }) => name),
    ];
    const start = withClause?.recursive ? as('SelectStmt', ctequery)?.larg : undefined;
    const recursion = start && { names: namesOf(bindSelect(start, context)) };
    if (recursion) commonTables.set(ctename, { query: undefined, names: [], recursion });
    const bound = ctequery && bindQuery(ctequery, context);
    const query = bound?.kind === 'set' && recursion && readsItself(bound, recursion) ? { ...bound, recursion } : bound;
    commonTables.set(ctename, { query, names: namesOf(query) });
    return query ?? [];
  });
  return { context, ctes };
}

function readsItself(query: Query, recursion: Recursion): boolean {
  let found = false;
  walk(query, { source: (source) => void (found ||= source.kind === 'opaque' && source.recursion === recursion) });
  return found;
}

function bindSelect(node: SelectStmt, outer: Context): Query {
  const { context, ctes } = enterQuery(node.withClause, outer);
  const ending = (outputs: readonly Output[]) => ({
    ctes,
    isAbridged:
      node.lockingClause !== undefined ||
      node.limitOption === 'LIMIT_OPTION_WITH_TIES' ||
      all('SortBy', node.sortClause).some(({ useOp }) => useOp),
    orderBy: bindOrdering(node.sortClause, (key) => outputPlace(key, outputs) ?? bindExpr(key, context)),
    limit: bindOptional(node.limitCount, context),
    offset: bindOptional(node.limitOffset, context),
  });
  const operator = SET_OPERATORS[node.op ?? ''];
  if (operator && node.larg && node.rarg) {
    const [left, right] = [bindSelect(node.larg, context), bindSelect(node.rarg, context)];
    const { outputs, outputsKnown } = left;
    return { kind: 'set', operator, all: node.all ?? false, left, right, outputs, outputsKnown, ...ending(outputs) };
  }
  if (node.valuesLists) {
    const rows = node.valuesLists.map((row) => bindAll(itemsOf(row), context));
    const outputs = (rows[0] ?? []).map((expr, index) => ({ name: `column${String(index + 1)}`, expr }));
    return { kind: 'values', rows, outputs, outputsKnown: true, ...ending(outputs) };
  }

  context.scope.windows = all('WindowDef', node.windowClause);
  const items = (node.fromClause ?? []).map((item) => bindFromItem(item, context));
  const { outputs, outputsKnown } = bindOutputs(
    node.targetList,
    items.flatMap(({ star }) => star),
    context,
  );
  const key = (each: Node): Expr => {
    const [name = ''] = strings(as('ColumnRef', each)?.fields);
    const isInput = context.scope.column(name, unplaced(context)) !== undefined;
    return (isInput ? undefined : outputs[outputPlace(each, outputs) ?? -1]?.expr) ?? bindExpr(each, context);
  };
  const distinct = node.distinctClause?.filter((each) => Object.keys(each).length > 0);
  const select: Omit<Select, 'isGrouped'> = {
    kind: 'select',
    from: items.map(({ item }) => item),
    outputs,
    outputsKnown,
    where: bindOptional(node.whereClause, context),
    groupBy: (node.groupClause ?? []).map(key),
    having: bindOptional(node.havingClause, context),
    distinctOn: distinct?.length === 0 ? outputs.map(({ expr }) => expr) : distinct?.map(key),
    ...ending(outputs),
  };
  return { ...select, isGrouped: context.scope.hasAggregate || select.groupBy.length > 0 };
}

/** ORDER BY and GROUP BY may give an output's name or number. */
function outputPlace(key: Node | undefined, outputs: readonly Output[]): number | undefined {
  const parts = strings(as('ColumnRef', key)?.fields);
  const place =
    parts.length === 1 ? outputs.findIndex(({ name }) => name === parts[0]) : (as('A_Const', key)?.ival?.ival ?? 0) - 1;
  return place < 0 ? undefined : place;
}
