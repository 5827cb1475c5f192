import { chooseName, relationNamed } from '../../src/catalog/made-up-names.js';
import type { Column, Table } from '../../src/catalog/model.js';
import { fullName, quoteName } from '../../src/catalog/quote.js';
import type { Fix, Problem } from '../rule.js';

export interface NewIndex {
  /** Those that it is named after. */
  readonly columns: readonly Column[];
  /** What follows the table in CREATE INDEX. */
  readonly definition: string;
}

const distinct = (indexes: readonly NewIndex[]) => [
  ...new Map(indexes.map((each) => [each.definition, each])).values(),
];

export function createIndexes(table: Table, indexes: readonly NewIndex[]): string {
  return distinct(indexes)
    .map(({ definition }) => `create index on ${fullName(table)} ${definition};`)
    .join('\n');
}

/** With a name and IF NOT EXISTS, the index of a large table can be built concurrently ahead of the migration. */
export function createNamedIndexes(table: Table, indexes: readonly NewIndex[]): Fix {
  const names: string[] = [];
  const isTaken = (name: string) => names.includes(name) || relationNamed(table.schema, name) !== undefined;
  const statements = distinct(indexes).map(({ columns, definition }) => {
    const name = chooseName(
      table.name,
      columns.map((column) => column.name),
      'idx',
      isTaken,
    );
    names.push(name);
    return `create index if not exists ${quoteName(name)} on ${fullName(table)} ${definition};`;
  });
  const leading = indexes.flatMap(({ columns }) => columns.slice(0, 1));
  // An index on a partitioned table is made on each of its partitions too.
  const family = [table];
  for (const each of family) if (each.isPartition) family.push(...each.parents);
  const root = family.at(-1) ?? table;
  return {
    sql: statements.join('\n'),
    touches: [
      ...leading.map(({ name }) => root.columns.find((column) => column.name === name) ?? root),
      ...names.map((name) => fullName({ schema: table.schema, name })),
    ],
  };
}

export function indexColumns(table: Table, columns: readonly Column[]): Pick<Problem, 'sql' | 'fix'> {
  const indexes = [{ columns, definition: `(${columns.map(({ name }) => quoteName(name)).join(', ')})` }];
  return { sql: createIndexes(table, indexes), fix: () => createNamedIndexes(table, indexes) };
}
