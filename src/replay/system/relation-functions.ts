import type { CatalogObject, Table } from '../../catalog/model.js';
import { fullName } from '../../catalog/quote.js';
import { type BuiltIns, strict } from '../evaluator/functions/built-in.js';
import { Row, templateOf, type Value } from '../evaluator/value.js';
import { findColumn } from '../resolve.js';
import type { Session } from '../session.js';
import { childrenOf } from '../statements/columns.js';
import { objectIdOf, objectOf } from './object-ids.js';

const columnsOf = (object: CatalogObject | undefined) => (object && 'columnsKnown' in object ? object.columns : []);

export const RELATION_FUNCTIONS: BuiltIns = {
  pg_get_serial_sequence: strict(([name, columnName = ''], session) => {
    const table = objectOf(name, 'regclass', session);
    const column = table?.kind === 'table' ? findColumn(table, templateOf(columnName)) : undefined;
    const sequence = column && session.editor.dependentsOf(column).find((each) => each.kind === 'sequence');
    return column && (sequence ? fullName(sequence) : null);
  }),
  obj_description: strict(([id], session) => {
    const object = objectOf(id, 'regclass', session);
    const isListed = object && ['table', 'view', 'routine', 'schema', 'policy', 'trigger'].includes(object.kind);
    return isListed ? (session.comments.get(object) ?? null) : undefined;
  }),
  col_description: strict(([id, number], session) => {
    const column = columnsOf(objectOf(id, 'regclass', session)).find((each) => each.number === number);
    return column && (session.comments.get(column) ?? null);
  }),
};

export const RELATION_SETS: BuiltIns = {
  pg_partition_tree: strict(([name], session) => {
    const table = objectOf(name, 'regclass', session);
    if (table?.kind !== 'table') return undefined;
    return table.isPartition || table.form === 'partitioned' ? partitionTree(table, 0, session) : [];
  }),
};

function partitionTree(table: Table, level: number, session: Session): Value[] {
  const [id = null, parent = null] = [table, ...table.parents].map((each) => objectIdOf(each.id, 'regclass', session));
  return [
    new Row([], [id, parent, table.form !== 'partitioned', level]),
    ...childrenOf(session, table).flatMap((child) => partitionTree(child, level + 1, session)),
  ];
}
