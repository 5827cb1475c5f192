import type { Constraint as ConstraintNode, IndexElem } from '@pgsql/types';
import { needsOf } from '../../binder/dependencies.js';
import { bindExpr } from '../../binder/expression.js';
import { chooseName, relationNamed } from '../../catalog/made-up-names.js';
import type { Column, Constraint, Index, Table } from '../../catalog/model.js';
import { all, itemsOf, relationName, strings } from '../../sql/nodes.js';
import type { Draft } from '../editor.js';
import { refuseDuplicate } from '../naming.js';
import { reportMissing, resolveColumn, resolveTable } from '../resolve.js';
import type { Session } from '../session.js';
import { rowContext } from './columns.js';
import { bindKeys, chooseIndexName, createIndex, elementNames } from './indexes.js';

/** A constraint as written, with the column it was written on, if any. */
export interface WrittenConstraint {
  readonly node: ConstraintNode;
  readonly column?: string | undefined;
}

/** Postgres's order, which decides the made-up names and lets a foreign key use the same statement's primary key. */
const ORDER = [
  'CONSTR_NOTNULL',
  'CONSTR_CHECK',
  'CONSTR_PRIMARY',
  'CONSTR_UNIQUE',
  'CONSTR_EXCLUSION',
  'CONSTR_FOREIGN',
];

export function addConstraints(session: Session, table: Table, written: readonly WrittenConstraint[]): void {
  // One statement makes one index for the same key, under the first name that is given for it.
  const keysMade = new Set<string>();
  const shapeOf = ({ node, column }: WrittenConstraint) =>
    ['CONSTR_PRIMARY', 'CONSTR_UNIQUE'].includes(node.contype ?? '')
      ? JSON.stringify([
          column ?? strings(node.keys).join(),
          strings(node.including),
          node.indexname,
          node.deferrable,
          node.nulls_not_distinct,
        ])
      : '';
  const named = (node: ConstraintNode, shape: string) => ({
    ...node,
    conname: node.conname ?? written.find((each) => each.node.conname && shapeOf(each) === shape)?.node.conname,
  });
  for (const type of ORDER) {
    for (const { node, column } of written) {
      if (node.contype !== type) continue;
      const names = column === undefined ? strings(node.fk_attrs ?? node.keys) : [column];
      const existing = table.constraints.find(({ name }) => name === node.conname);
      const isKey = type === 'CONSTR_PRIMARY' || type === 'CONSTR_UNIQUE';
      const shape = isKey ? shapeOf({ node, column }) : '';
      if (isKey && keysMade.has(shape)) continue;
      if (isKey) keysMade.add(shape);
      if (existing) refuseDuplicate(session, existing, isKey ? 'duplicate_table' : 'duplicate_object');
      else addConstraint(session, table, isKey ? named(node, shape) : node, names);
    }
  }
}

function addConstraint(session: Session, table: Table, node: ConstraintNode, names: readonly string[]): void {
  const columns = names.map((name) => resolveColumn(session, table, name));
  if (node.contype === 'CONSTR_NOTNULL') for (const column of columns) session.editor.update(column, { notNull: true });
  else if (node.contype === 'CONSTR_CHECK') addCheck(session, table, node);
  else if (node.contype === 'CONSTR_FOREIGN') addForeignKey(session, table, node, columns);
  else addKey(session, table, node, names);
}

function create(
  session: Session,
  table: Table,
  draft: Pick<Constraint, 'name' | 'form' | 'columns'> & Partial<Draft<Constraint>>,
): Constraint {
  const plain = { check: undefined, references: undefined, index: undefined, validated: true };
  return session.editor.create<Constraint>({
    kind: 'constraint',
    table,
    ...plain,
    partOf: [table, ...draft.columns],
    ...draft,
  });
}

function madeUpName(table: Table, columns: readonly Column[], label: string): string {
  return chooseName(
    table.name,
    columns.map(({ name }) => name),
    label,
    (name) => table.schema.constraints.has(name),
  );
}

function addCheck(session: Session, table: Table, node: ConstraintNode): void {
  const check = bindExpr(node.raw_expr, rowContext(session, table));
  const used = needsOf(check);
  const columns = used.filter((each) => each.kind === 'column');
  const name = node.conname ?? madeUpName(table, columns.length === 1 ? columns : [], 'check');
  const needs = used.filter(({ kind }) => kind !== 'column');
  create(session, table, { name, form: 'check', columns, check, needs, validated: !node.skip_validation });
}

function addForeignKey(session: Session, table: Table, node: ConstraintNode, columns: readonly Column[]): void {
  const target = resolveTable(session, relationName(node.pktable));
  const named = strings(node.pk_attrs).map((name) => resolveColumn(session, target, name));
  const referenced =
    named.length > 0 ? named : (target.constraints.find(({ form }) => form === 'primary')?.columns ?? []);
  const covers = ({ unique, where, keys }: Index) =>
    unique &&
    !where &&
    keys.length === referenced.length &&
    keys.every(({ expr }) => expr.kind === 'column' && referenced.some((each) => each === expr.column));
  const index = target.indexes
    .filter(covers)
    .toSorted((a, b) => a.id - b.id)
    .slice(0, 1);
  create(session, table, {
    name: node.conname ?? madeUpName(table, columns, 'fkey'),
    form: 'foreign',
    columns,
    references: {
      table: target,
      columns: referenced,
      onDelete: node.fk_del_action ?? 'a',
      onUpdate: node.fk_upd_action ?? 'a',
    },
    needs: [target, ...referenced, ...index],
    validated: !node.skip_validation,
  });
}

function addKey(session: Session, table: Table, node: ConstraintNode, names: readonly string[]): void {
  const form =
    node.contype === 'CONSTR_PRIMARY' ? 'primary' : node.contype === 'CONSTR_UNIQUE' ? 'unique' : 'exclusion';
  const primary = table.constraints.find((each) => each.form === 'primary');
  const clash =
    (form === 'primary' ? primary : undefined) ??
    (node.indexname ? undefined : relationNamed(table.schema, node.conname ?? ''));
  if (clash) {
    refuseDuplicate(session, clash, clash === primary ? 'invalid_table_definition' : 'duplicate_table');
    return;
  }
  const index =
    node.indexname === undefined
      ? createKeyIndex(session, table, node, names, form)
      : table.schema.indexes.get(node.indexname);
  if (index) addKeyOn(session, table, index, form, node.conname ?? index.name);
  else reportMissing(session, 'undefined_object', `index ${node.indexname ?? ''}`);
}

function createKeyIndex(
  session: Session,
  table: Table,
  node: ConstraintNode,
  names: readonly string[],
  form: Constraint['form'],
): Index {
  const excluded = (node.exclusions ?? []).flatMap((pair) => all('IndexElem', itemsOf(pair)));
  const elements: IndexElem[] = [...names.map((name) => ({ name })), ...excluded];
  const parts = form === 'primary' ? [] : [...elementNames(elements), ...strings(node.including)];
  const name =
    node.conname ?? chooseIndexName(table, parts, form === 'primary' ? 'pkey' : form === 'unique' ? 'key' : 'excl');
  const keys = bindKeys(session, table, elements);
  return createIndex(session, table, {
    name,
    method: node.access_method ?? 'btree',
    keys,
    included: bindKeys(
      session,
      table,
      strings(node.including).map((name) => ({ name })),
    ),
    unique: form !== 'exclusion',
    where: undefined,
  });
}

/** Makes an index the property of a new constraint. */
export function addKeyOn(session: Session, table: Table, index: Index, form: Constraint['form'], name: string): void {
  const columns = index.keys.flatMap(({ expr }) => (expr.kind === 'column' ? (expr.column ?? []) : []));
  const constraint = create(session, table, { name, form, columns, index });
  session.editor.update(index, { name, partOf: [...index.partOf, constraint] });
  if (form === 'primary') for (const column of columns) session.editor.update(column, { notNull: true });
}
