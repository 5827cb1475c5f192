import type { Column, Relation, Table } from '../catalog/model.js';
import { byObject } from '../source/memo.js';
import { wordsOf } from './names.js';

/** The sets of columns that no two rows share. */
export const uniqueKeysOf = byObject(({ indexes }: Relation): readonly (readonly Column[])[] =>
  indexes
    .filter(({ unique, where }) => unique && !where)
    .map(({ keys }) => keys.map(({ expr }) => (expr.kind === 'column' ? expr.column : undefined)))
    .filter((key) => key.every((column) => column !== undefined)),
);

export function isUniqueAlone(column: Column): boolean {
  return uniqueKeysOf(column.relation).some((key) => key.length === 1 && key[0] === column);
}

export interface Reference {
  readonly from: Column;
  readonly table: Table;
  readonly to: Column | undefined;
}

/** Its foreign keys, column by column. */
export const referencesOf = byObject((relation: Relation): readonly Reference[] => {
  if (relation.kind !== 'table') return [];
  return relation.constraints.flatMap(({ columns, references }) =>
    references ? columns.map((from, place) => ({ from, table: references.table, to: references.columns[place] })) : [],
  );
});

/** What a column refers to, going by its foreign key or else by its own name. */
export function nounOf(column: Column): string {
  const table = referencesOf(column.relation).find(({ from }) => from === column)?.table;
  const words = wordsOf(table?.name ?? column.name).filter((word) => word !== 'id');
  return (words.length > 0 ? words : wordsOf(column.relation.name)).join(' ') || 'tenant';
}
