import type { Node } from '@pgsql/types';
import type { Insertion, Output, Write } from '../catalog/expression.js';
import { all, as } from '../sql/nodes.js';
import { type Context, unplaced } from './context.js';
import { bindExpr, bindOptional, opaque } from './expression.js';
import { bindFromItem, bindRelation } from './from.js';
import { bindOutputs } from './outputs.js';
import { bindQuery, enterQuery } from './query.js';
import { outputsOf } from './scope.js';

export function bindWrite(node: Node, outer: Context): Write | undefined {
  const [insert, update, remove, merge] = [
    as('InsertStmt', node),
    as('UpdateStmt', node),
    as('DeleteStmt', node),
    as('MergeStmt', node),
  ];
  const statement = insert ?? update ?? remove ?? merge;
  if (!statement?.relation) return undefined;
  const { context, ctes } = enterQuery(statement.withClause, outer);
  const rows = insert?.selectStmt && bindQuery(insert.selectStmt, context);
  const target = bindRelation(statement.relation, { ...context, scope: undefined });
  context.scope.sources.push(target);
  const joined = update?.fromClause ?? remove?.usingClause ?? (merge?.sourceRelation ? [merge.sourceRelation] : []);
  const from = joined.map((item) => bindFromItem(item, context).item);
  const returning = bindOutputs(statement.returningClause?.exprs, outputsOf(target, unplaced(context)), context);

  const conflict = insert?.onConflictClause;
  const excluded = conflict && { ...target, alias: 'excluded' };
  if (excluded) context.scope.sources.push(excluded);
  const insertion: Insertion | undefined = insert && {
    columns: insert.cols && all('ResTarget', insert.cols).map(({ name }) => name ?? ''),
    rows,
    excluded,
  };
  const assignments = all('ResTarget', update?.targetList ?? conflict?.targetList).map(
    ({ name = '', val }): Output => ({ name, expr: bindExpr(val, context) }),
  );
  const where = merge
    ? opaque([merge.joinCondition, merge.mergeWhenClauses], context)
    : bindOptional((update ?? remove ?? conflict)?.whereClause, context);
  const command = insert ? 'insert' : update ? 'update' : remove ? 'delete' : 'merge';
  return { kind: 'write', command, target, from, where, assignments, insert: insertion, ctes, ...returning };
}
