import type { ColumnDef, Node } from '@pgsql/types';
import { type Context, unplaced } from '../../binder/context.js';
import { needsOf } from '../../binder/dependencies.js';
import { bindExpr, syntaxCall } from '../../binder/expression.js';
import { Scope } from '../../binder/scope.js';
import { bindType, isSerial } from '../../binder/types.js';
import type { Expr, RelationSource } from '../../catalog/expression.js';
import { chooseName, relationNamed } from '../../catalog/made-up-names.js';
import type { CatalogObject, Column, ColumnDefault, Relation, Table } from '../../catalog/model.js';
import { nameInPath } from '../../catalog/quote.js';
import { all, as, findOption, nameParts } from '../../sql/nodes.js';
import { newColumn, newSequence } from '../new-objects.js';
import { assumeRelation, findColumn, missingNames } from '../resolve.js';
import type { Session } from '../session.js';

/** For an expression that is stored, where every relation it names must exist. */
export function storedContext(session: Session): Context {
  return session.context({ missingRelation: (name) => assumeRelation(session, name), ...missingNames(session) });
}

/** For an expression over one row of a relation. */
export function rowContext(session: Session, relation: Relation): Context & { readonly row: RelationSource } {
  const context = storedContext(session);
  const row: RelationSource = { kind: 'relation', excerpt: context.excerpt, location: -1, relation, alias: undefined };
  return { ...context, scope: Scope.of(row), row };
}

export function childrenOf({ editor }: Session, parent: Relation): Table[] {
  return editor
    .dependentsOf(parent, 'table')
    .filter((each): each is Table => each.kind === 'table' && each.parents.some((one) => one === parent));
}

/** A column, and its namesakes in all tables that inherit it. */
export function withInherited(session: Session, column: Column): Column[] {
  const inherited = childrenOf(session, column.relation).flatMap((child) => findColumn(child, column.name) ?? []);
  return [column, ...inherited.flatMap((each) => withInherited(session, each))];
}

/** Adds a column, or merges it with an inherited one. Its expressions come later, for they may use other columns. */
export function addColumn(session: Session, table: Table, definition: ColumnDef): Column {
  const name = definition.colname ?? '';
  const type = definition.typeName && bindType(definition.typeName, session.lookup);
  const column = findColumn(table, name) ?? newColumn(session, table, name, type);
  const constraints = all('Constraint', definition.constraints);
  const identity = constraints.find(({ contype }) => contype === 'CONSTR_IDENTITY');
  const counts = identity !== undefined || isSerial(definition.typeName);
  session.editor.update(column, {
    type: type ?? column.type,
    isLocal: !table.isPartition,
    isIdentity: identity !== undefined,
    notNull: column.notNull || counts || constraints.some(({ contype }) => contype === 'CONSTR_NOTNULL'),
  });
  if (counts) addOwnedSequence(session, column, identity?.options);
  return column;
}

export function addOwnedSequence(session: Session, column: Column, options: readonly Node[] | undefined): void {
  const { schema, name: table, owner } = column.relation;
  const isTaken = (name: string) => relationNamed(schema, name) !== undefined;
  const name =
    nameParts(findOption(options, 'sequence_name')?.arg).at(-1) ?? chooseName(table, [column.name], 'seq', isTaken);
  if (isTaken(name)) return;
  const sequence = newSequence(session, schema, name, { partOf: [column], owner });
  if (column.isIdentity) return;
  const site = unplaced({ excerpt: session.statement.sql });
  const arg: Expr = { kind: 'constant', ...site, value: nameInPath(sequence, session.lookup.path) };
  const id: Expr = { kind: 'cast', ...site, arg, type: { name: 'regclass' }, typeLocation: -1 };
  setDefault(session, column, syntaxCall('nextval', [id], site), [sequence]);
}

export function addColumnExpressions(session: Session, column: Column, { constraints }: ColumnDef): void {
  for (const node of constraints ?? []) {
    const { contype, raw_expr } = as('Constraint', node) ?? {};
    if (contype !== 'CONSTR_DEFAULT' && contype !== 'CONSTR_GENERATED') continue;
    const expr = bindExpr(raw_expr, rowContext(session, column.relation));
    if (contype === 'CONSTR_DEFAULT') setDefault(session, column, expr);
    else session.editor.update(column, { isGenerated: true, needs: [...column.needs, ...needsOf(expr)] });
  }
}

export function setDefault(
  { editor }: Session,
  column: Column,
  expr: Expr | undefined,
  needs: readonly CatalogObject[] = needsOf(expr),
): void {
  if (column.default) editor.remove(column.default);
  if (expr)
    editor.create<ColumnDefault>({
      kind: 'default',
      name: column.name,
      column,
      expr,
      needs,
      partOf: [column],
    });
}

/** Gives a table another's column, as LIKE and inheritance do. */
export function copyColumn(
  session: Session,
  table: Table,
  from: Column,
  { isLocal, withDefault }: { isLocal: boolean; withDefault: boolean },
): void {
  if (findColumn(table, from.name)) return;
  const column = newColumn(session, table, from.name, from.type, {
    notNull: from.notNull,
    isLocal,
    isIdentity: table.isPartition && from.isIdentity,
  });
  if (withDefault) setDefault(session, column, from.default?.expr, from.default?.needs);
  if (!isLocal) copyGeneration(session, table, from);
  for (const child of childrenOf(session, table))
    copyColumn(session, child, column, { isLocal: false, withDefault: true });
}

/** Makes the copy of a generated column need what its model needs, with the table's own columns. */
export function copyGeneration({ editor }: Session, table: Table, from: Column): void {
  const column = from.isGenerated ? findColumn(table, from.name) : undefined;
  if (!column) return;
  const needs = from.needs.flatMap((each) => (each.kind === 'column' ? (findColumn(table, each.name) ?? []) : each));
  editor.update(column, { isGenerated: true, needs });
}
