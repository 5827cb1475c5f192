import type { Column, Relation, Table } from '../catalog/model.js';

/** The sets of columns that no two rows share. */
export function uniqueKeysOf({ indexes }: Relation): Column[][] {
  return indexes
    .filter(({ unique, where }) => unique && !where)
    .map(({ keys }) => keys.map(({ expr }) => (expr.kind === 'column' ? expr.column : undefined)))
    .filter((key) => key.every((column) => column !== undefined));
}

export function isUniqueAlone(column: Column): boolean {
  return uniqueKeysOf(column.relation).some((key) => key.length === 1 && key[0] === column);
}

export interface Reference {
  readonly from: Column;
  readonly table: Table;
  readonly to: Column | undefined;
}

/** Its foreign keys, column by column. */
export function referencesOf(relation: Relation): Reference[] {
  if (relation.kind !== 'table') return [];
  return relation.constraints.flatMap(({ columns, references }) =>
    references ? columns.map((from, place) => ({ from, table: references.table, to: references.columns[place] })) : [],
  );
}
