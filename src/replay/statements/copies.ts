// The indexes and constraints that LIKE copies, and that partitions and children inherit.
import { needsOf } from '../../binder/dependencies.js';
import { columnOf } from '../../binder/scope.js';
import type { Expr, RelationSource } from '../../catalog/expression.js';
import type { CatalogObject, Constraint, Index, Table } from '../../catalog/model.js';
import { printSql } from '../../catalog/print.js';
import { resolveColumn } from '../resolve.js';
import type { Session } from '../session.js';
import { childrenOf, rowContext } from './columns.js';
import { addKeyOn } from './constraints.js';
import { chooseIndexName, createIndex, distinctNames } from './indexes.js';

export type Part = Index | Constraint;

const KEY_LABELS: Partial<Record<string, string>> = { primary: 'pkey', unique: 'key', exclusion: 'excl' };

/** A key is listed as its index. */
export function partsOf({ indexes, constraints }: Table): Part[] {
  return [...indexes, ...constraints.filter(({ index }) => !index)];
}

const keyOf = (index: Index) => index.partOf.find((each) => each.kind === 'constraint');

export function copyPart(session: Session, table: Table, part: Part): Part {
  const { row } = rowContext(session, table);
  if (part.kind === 'constraint') {
    const { name, form, references, validated } = part;
    const columns = part.columns.map((column) => resolveColumn(session, table, column.name));
    const check = part.check && onRow(part.check, row);
    const needs = check ? needsOf(check).filter(({ kind }) => kind !== 'column') : part.needs;
    const partOf = [table, ...columns];
    return session.editor.create<Constraint>({
      kind: 'constraint',
      name,
      table,
      form,
      columns,
      check,
      references,
      index: undefined,
      validated,
      needs,
      partOf,
    });
  }
  const form = keyOf(part)?.form;
  const keys = part.keys.map((key) => ({ ...key, expr: onRow(key.expr, row) }));
  const names = distinctNames(
    keys.map(({ expr }) => (expr.kind === 'column' || expr.kind === 'call' ? expr.name : 'expr')),
  );
  const name = chooseIndexName(table, form === 'primary' ? [] : names, KEY_LABELS[form ?? ''] ?? 'idx');
  const index = createIndex(session, table, {
    name,
    method: part.method,
    keys,
    included: part.included.map((key) => ({ ...key, expr: onRow(key.expr, row) })),
    unique: part.unique,
    where: part.where && onRow(part.where, row),
  });
  if (form) addKeyOn(session, table, index, form, name);
  return index;
}

/** Gives a child its parent's parts, or adopts those of its own that are alike. Only partitions get more than checks. */
export function inheritParts(session: Session, child: Table, parts: readonly Part[]): void {
  const inherited = parts.filter((part) => child.isPartition || (part.kind === 'constraint' && part.check));
  const copies = inherited.flatMap((part) => {
    const own = partsOf(child).find(
      (each) => shapeOf(each) === shapeOf(part) && !each.partOf.some(({ kind }) => kind === each.kind),
    );
    const heir = own ?? copyPart(session, child, part);
    link(session, heir, part);
    if (heir.kind === 'index' && part.kind === 'index') link(session, keyOf(heir), keyOf(part));
    return own ? [] : heir;
  });
  passDown(session, child, copies);
}

export function passDown(session: Session, parent: Table, parts: readonly Part[]): void {
  if (parts.length > 0) for (const child of childrenOf(session, parent)) inheritParts(session, child, parts);
}

/** A detached table keeps what it inherited as its own. */
export function releaseParts({ editor }: Session, child: Table, parent: Table): void {
  const theirs = new Set<CatalogObject>([...parent.indexes, ...parent.constraints]);
  for (const part of [...child.indexes, ...child.constraints])
    editor.update(part, { partOf: part.partOf.filter((each) => !theirs.has(each)) });
}

function link({ editor }: Session, heir: Part | undefined, part: Part | undefined): void {
  if (heir && part) editor.update(heir, { partOf: [...heir.partOf, part] });
}

function shapeOf(part: Part): string {
  const text = (expr: Expr | undefined) => expr && printSql(expr, { path: [] });
  if (part.kind === 'index')
    return JSON.stringify([part.method, part.unique, part.keys.map(({ expr }) => text(expr)), text(part.where)]);
  return JSON.stringify(part.check ? part.name : [part.columns.map(({ name }) => name), part.references?.table.id]);
}

/** The same expression over another table's columns. Those of indexes and checks hold no subqueries. */
function onRow(expr: Expr, row: RelationSource): Expr {
  const moved = (each: Expr) => onRow(each, row);
  if (expr.kind === 'column') {
    const column = columnOf(row, (expr.column ?? expr).name, { excerpt: expr.excerpt, location: expr.location });
    // A copied index is named after what its columns were called when the first was made.
    return { ...column, name: expr.name };
  }
  if ('args' in expr) return { ...expr, args: expr.args.map(moved) };
  if ('arg' in expr) return { ...expr, arg: moved(expr.arg) };
  if ('of' in expr) return { ...expr, of: moved(expr.of) };
  if (expr.kind === 'operator') return { ...expr, left: expr.left && moved(expr.left), right: moved(expr.right) };
  if (expr.kind === 'quantified') return { ...expr, left: moved(expr.left), right: moved(expr.right) };
  if (expr.kind !== 'case') return expr;
  const branches = expr.branches.map(({ when, then }) => ({ when: moved(when), then: moved(then) }));
  return { ...expr, branches, otherwise: expr.otherwise && moved(expr.otherwise) };
}
