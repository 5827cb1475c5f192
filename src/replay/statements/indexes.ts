import type { IndexElem } from '@pgsql/types';
import { unplaced } from '../../binder/context.js';
import { needsOf } from '../../binder/dependencies.js';
import { bindExpr, bindOptional } from '../../binder/expression.js';
import { nameOf } from '../../binder/outputs.js';
import { columnOf } from '../../binder/scope.js';
import { chooseName, relationNamed } from '../../catalog/made-up-names.js';
import type { Index, IndexKey, Relation } from '../../catalog/model.js';
import { all, relationName, strings } from '../../sql/nodes.js';
import { refuseDuplicate } from '../naming.js';
import { resolveColumn, resolveRelation } from '../resolve.js';
import type { Session } from '../session.js';
import { rowContext } from './columns.js';
import { passDown } from './copies.js';
import type { Handlers } from './handlers.js';

export const indexStatements: Handlers = {
  IndexStmt(node, session) {
    const relation = resolveRelation(session, relationName(node.relation));
    const existing = relationNamed(relation.schema, node.idxname ?? '');
    if (existing) {
      refuseDuplicate(session, existing, 'duplicate_table', node.if_not_exists);
      return;
    }
    const [elements, included] = [all('IndexElem', node.indexParams), all('IndexElem', node.indexIncludingParams)];
    const index = createIndex(session, relation, {
      name: node.idxname ?? chooseIndexName(relation, elementNames([...elements, ...included]), 'idx'),
      method: node.accessMethod ?? 'btree',
      keys: bindKeys(session, relation, elements),
      included: bindKeys(session, relation, included),
      unique: node.unique ?? false,
      where: bindOptional(node.whereClause, rowContext(session, relation)),
    });
    if (relation.kind === 'table' && node.relation?.inh) passDown(session, relation, [index]);
  },
};

type Definition = Pick<Index, 'name' | 'method' | 'keys' | 'unique' | 'where'> & {
  readonly included?: readonly IndexKey[];
};

export function createIndex(
  { editor }: Session,
  relation: Relation,
  { included = [], ...definition }: Definition,
): Index {
  const used = needsOf(...[...definition.keys, ...included].map(({ expr }) => expr), definition.where);
  const partOf = [relation, ...used.filter(({ kind }) => kind === 'column')];
  return editor.create<Index>({
    kind: 'index',
    relation,
    ...definition,
    included,
    partOf,
    needs: used.filter(({ kind }) => kind !== 'column'),
  });
}

export function bindKeys(session: Session, relation: Relation, elements: readonly IndexElem[]): IndexKey[] {
  const context = rowContext(session, relation);
  return elements.map(({ name, expr, opclass, ordering, nulls_ordering, collation }) => ({
    expr:
      name === undefined
        ? bindExpr(expr, context)
        : columnOf(context.row, resolveColumn(session, relation, name).name, unplaced(context)),
    opclass: strings(opclass).at(-1),
    order: [
      ordering === 'SORTBY_DESC',
      nulls_ordering === 'SORTBY_NULLS_FIRST' || (ordering === 'SORTBY_DESC' && nulls_ordering !== 'SORTBY_NULLS_LAST'),
      strings(collation).at(-1),
    ].join(),
  }));
}

/** What each key adds to a made-up name. */
export function elementNames(elements: readonly IndexElem[]): string[] {
  return distinctNames(elements.map(({ name, expr }) => name ?? nameOf(expr) ?? 'expr'));
}

export function distinctNames(bases: readonly string[]): string[] {
  const names: string[] = [];
  for (const base of bases) {
    let unique = base;
    for (let count = 1; names.includes(unique); count++) unique = `${base}${String(count)}`;
    names.push(unique);
  }
  return names;
}

export function chooseIndexName({ schema, name: table }: Relation, columns: readonly string[], label: string): string {
  const isTaken = (name: string) =>
    relationNamed(schema, name) !== undefined || (label !== 'idx' && schema.constraints.has(name));
  return chooseName(table, columns, label, isTaken);
}
