import { quoteName } from '../../catalog/quote.js';
import { columnOf, type Shape } from './shape.js';
import { equationsOf, sqlOf, type Values, whereOf } from './value.js';

/** What a table is reached through: itself, or a view that passes writes on. */
export interface Door {
  /** Qualified and quoted. */
  readonly name: string;
  /** Its names for the table's columns. Undefined where they are the table's own. */
  readonly columns?: ReadonlyMap<string, string> | undefined;
}

export const nameAt =
  ({ columns }: Door) =>
  (name: string) =>
    columns?.get(name) ?? name;

const direct = ({ name }: Shape): Door => ({ name });

export function insertSql(shape: Shape, values: Values, door = direct(shape)): string {
  if (values.size === 0) return `insert into ${door.name} default values`;
  const given = shape.columns.flatMap((column) => {
    const value = values.get(column.name);
    return value ? [{ name: quoteName(nameAt(door)(column.name)), sql: sqlOf(value, column) }] : [];
  });
  const overriding = [...values.keys()].some((name) => columnOf(shape, name).identity === 'a')
    ? ' overriding system value'
    : '';
  return `insert into ${door.name} (${given.map(({ name }) => name).join(', ')})${overriding}\n  values (${given.map(({ sql }) => sql).join(', ')})`;
}

export function updateSql(shape: Shape, changes: Values, key: Values, door = direct(shape)): string {
  return `update ${door.name} set ${equationsOf(shape, changes, nameAt(door)).join(', ')}${whereOf(shape, key, nameAt(door))}`;
}

export function deleteSql(shape: Shape, key: Values, door = direct(shape)): string {
  return `delete from ${door.name}${whereOf(shape, key, nameAt(door))}`;
}

export function countSql(shape: Shape, key: Values): string {
  return `select count(*) from ${shape.name}${whereOf(shape, key)}`;
}
