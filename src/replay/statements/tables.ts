import type { CreateStmt, RangeVar, TableLikeClause } from '@pgsql/types';
import { bindType } from '../../binder/types.js';
import { relationNamed } from '../../catalog/made-up-names.js';
import type { Relation, Table } from '../../catalog/model.js';
import { all, as, findOption, nameParts, qualifiedName, relationName } from '../../sql/nodes.js';
import { dropObjects } from '../drop.js';
import { PostgresError } from '../errors.js';
import { refuseDuplicate } from '../naming.js';
import { newColumn, newSequence, newTable } from '../new-objects.js';
import { findColumn, relationSchema, resolveRelation, resolveTable } from '../resolve.js';
import type { Session } from '../session.js';
import {
  addColumn,
  addColumnExpressions,
  addOwnedSequence,
  childrenOf,
  copyColumn,
  copyGeneration,
} from './columns.js';
import { addConstraints, type WrittenConstraint } from './constraints.js';
import { copyPart, inheritParts, partsOf, releaseParts } from './copies.js';
import type { Handlers } from './handlers.js';

const LIKE_CONSTRAINTS = 1 << 2;
const LIKE_DEFAULTS = 1 << 3;
const LIKE_GENERATED = 1 << 4;
const LIKE_IDENTITY = 1 << 5;
const LIKE_INDEXES = 1 << 6;

export const tableStatements: Handlers = {
  CreateStmt(node, session) {
    createTable(session, node, node.partspec ? 'partitioned' : 'plain');
  },

  CreateForeignTableStmt({ base }, session) {
    if (base) createTable(session, base, 'foreign');
  },

  CreateSeqStmt({ sequence, options, if_not_exists }, session) {
    const [schema, name] = [relationSchema(session, sequence), sequence?.relname ?? ''];
    const existing = relationNamed(schema, name);
    if (existing) refuseDuplicate(session, existing, 'duplicate_table', if_not_exists);
    else setOwningColumn(session, newSequence(session, schema, name), nameParts(findOption(options, 'owned_by')?.arg));
  },

  AlterSeqStmt({ sequence, options }, session) {
    const found = session.lookup.relation(relationName(sequence));
    if (found) setOwningColumn(session, found, nameParts(findOption(options, 'owned_by')?.arg));
  },
};

function setOwningColumn(session: Session, sequence: Relation, parts: readonly string[]): void {
  const table = session.lookup.relation(qualifiedName(parts.slice(0, -1)));
  const column = table && findColumn(table, parts.at(-1));
  if (parts.length > 0) session.editor.update(sequence, { partOf: column ? [column] : [] });
}

/** The table that a CREATE fills in, or undefined if it is already there. */
export function beginTable(
  session: Session,
  range: RangeVar | undefined,
  ifNotExists: boolean | undefined,
): Table | undefined {
  const [schema, name] = [relationSchema(session, range), range?.relname ?? ''];
  // Whether a file runs as one transaction is the tool's choice. Making such a table again shows that it does not.
  const earlier = schema.relations.get(name);
  if (earlier && !ifNotExists && session.droppedOnCommit.has(earlier)) dropObjects(session, [earlier], 'cascade');
  const existing = relationNamed(schema, name);
  const creation = { namesSchema: range?.schemaname !== undefined, enablesRls: false, addsPolicy: false };
  if (!existing) return newTable(session, schema, name, { creation });
  if (existing.kind !== 'table' || existing.origin !== 'assumed') {
    refuseDuplicate(session, existing, 'duplicate_table', ifNotExists);
    return undefined;
  }
  // Earlier files used it, so they ran in another order, or on a database that had it. Its doubts stay.
  if (!ifNotExists) session.editor.update(existing, { origin: 'project', at: session.at, columnsKnown: true });
  return existing;
}

function createTable(session: Session, node: CreateStmt, form: Table['form']): void {
  const parents = all('RangeVar', node.inhRelations).map((range) => resolveTable(session, relationName(range)));
  const table = beginTable(session, node.relation, node.if_not_exists);
  if (!table) return;
  session.editor.update(table, { form });
  if (node.oncommit === 'ONCOMMIT_DROP') session.droppedOnCommit.add(table);
  for (const parent of parents) {
    attach(session, table, parent, node.partbound !== undefined);
    copyColumns(session, table, parent, { isLocal: false, withDefault: true });
    inheritParts(session, table, partsOf(parent));
  }
  const rowType = node.ofTypename && bindType(node.ofTypename, session.lookup).definition;
  if (rowType?.kind === 'type') for (const { name, type } of rowType.attributes) newColumn(session, table, name, type);

  const constraints: WrittenConstraint[] = [];
  for (const element of node.tableElts ?? []) {
    const definition = as('ColumnDef', element);
    if (definition) addColumn(session, table, definition);
    else if ('TableLikeClause' in element) copyLike(session, table, element.TableLikeClause);
    const written = all('Constraint', definition ? definition.constraints : [element]);
    constraints.push(...written.map((each) => ({ node: each, column: definition?.colname })));
  }
  for (const definition of all('ColumnDef', node.tableElts)) {
    const column = findColumn(table, definition.colname);
    if (column) addColumnExpressions(session, column, definition);
  }
  addConstraints(session, table, constraints);
  session.announce(form === 'foreign' ? 'CREATE FOREIGN TABLE' : 'CREATE TABLE', table);
}

/** A partition goes when its parent goes; an inheriting table only with CASCADE. */
export function attach(session: Session, table: Table, parent: Table, isPartition: boolean): void {
  const descendsFromTable = (each: Table): boolean => each === table || each.parents.some(descendsFromTable);
  if (descendsFromTable(parent)) throw new PostgresError('duplicate_table', 'circular inheritance is not allowed');
  const link = isPartition ? { partOf: [...table.partOf, parent] } : { needs: [...table.needs, parent] };
  session.editor.update(table, { parents: [...table.parents, parent], isPartition, ...link });
  if (isPartition) shareIdentity(session, table, parent, true);
}

/** A partition draws from its parent's identity columns for as long as it is attached. */
function shareIdentity(session: Session, partition: Table, parent: Table, isIdentity: boolean): void {
  for (const column of partition.columns)
    if (findColumn(parent, column.name)?.isIdentity) session.editor.update(column, { isIdentity });
  for (const child of childrenOf(session, partition)) shareIdentity(session, child, parent, isIdentity);
}

export function detach(session: Session, table: Table, parent: Table): void {
  const { editor } = session;
  releaseParts(session, table, parent);
  if (table.isPartition) shareIdentity(session, table, parent, false);
  const without = <T>(list: readonly T[]) => list.filter((each) => each !== parent);
  editor.update(table, {
    parents: without(table.parents),
    isPartition: false,
    needs: without(table.needs),
    partOf: without(table.partOf),
  });
  for (const column of table.columns) editor.update(column, { isLocal: true });
}

function copyColumns(
  session: Session,
  table: Table,
  from: Relation,
  options: { isLocal: boolean; withDefault: boolean },
): void {
  for (const column of from.columns) copyColumn(session, table, column, options);
  if (!from.columnsKnown) session.editor.update(table, { columnsKnown: false });
}

function copyLike(session: Session, table: Table, { relation, options = 0 }: TableLikeClause): void {
  const type = session.lookup.type(relationName(relation));
  if (type?.kind === 'type') {
    for (const attribute of type.attributes) newColumn(session, table, attribute.name, attribute.type);
    return;
  }
  const from = resolveRelation(session, relationName(relation));
  copyColumns(session, table, from, { isLocal: true, withDefault: (options & LIKE_DEFAULTS) !== 0 });
  for (const column of options & LIKE_GENERATED ? from.columns : []) copyGeneration(session, table, column);
  for (const column of options & LIKE_IDENTITY ? table.columns : []) {
    if (!findColumn(from, column.name)?.isIdentity) continue;
    session.editor.update(column, { isIdentity: true });
    addOwnedSequence(session, column, undefined);
  }
  for (const part of from.kind === 'table' ? partsOf(from) : []) {
    if (part.kind === 'index' ? options & LIKE_INDEXES : part.check && options & LIKE_CONSTRAINTS)
      copyPart(session, table, part);
  }
}
