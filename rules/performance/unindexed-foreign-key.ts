import { indexesOf } from '../../src/analysis/performance/json-filters.js';
import { doubtsAbout } from '../../src/analysis/model.js';
import type { Expr } from '../../src/catalog/expression.js';
import type { Column, Index } from '../../src/catalog/model.js';
import { conjunctsOf } from '../../src/catalog/walk.js';
import { headOf } from '../../src/source/source-file.js';
import type { Rule } from '../rule.js';
import { nameOf } from '../wording.js';
import { indexColumns } from './new-index.js';

export const unindexedForeignKey: Rule = {
  id: 'unindexed-foreign-key',
  level: 'info',
  category: 'performance',
  strict: true,
  advisorNames: ['unindexed_foreign_keys'],
  fixes: 'safe',
  summary: 'A foreign key whose columns lead no index.',
  description:
    'Postgres indexes the referenced side of a foreign key only. Deleting a parent row, changing its key or joining from it then scans the referring table.',
  remedy: "Create an index that begins with the key's columns.",

  *check({ tables }) {
    for (const table of tables.filter(({ origin }) => origin === 'project')) {
      const indexes = indexesOf(table);
      const seen = new Set<string>();
      for (const { name, columns, references, partOf, at } of table.constraints) {
        const list = columns.map((column) => column.name).join(', ');
        const isInherited = partOf.some(({ kind }) => kind === 'constraint');
        if (!references || isInherited || seen.has(list) || indexes.some((index) => covers(index, columns))) continue;
        seen.add(list);
        yield {
          subject: table,
          message: `The foreign key ${name} on ${nameOf(table)} (${list}) leads no index, so deleting a row of ${nameOf(references.table)} scans the table.`,
          at: headOf(at),
          statement: at,
          help: 'Index its columns.',
          ...indexColumns(table, columns),
          key: list,
          doubts: doubtsAbout(table, 'definition', 'indexes'),
        };
      }
    }
  },
};

/** The order of the columns does not matter. A partial index serves if it leaves out only nulls, which refer to nothing. */
function covers({ keys, where }: Index, columns: readonly Column[]): boolean {
  const isColumn = (expr: Expr, { name }: Column) => expr.kind === 'column' && expr.column?.name === name;
  const leading = keys.slice(0, columns.length);
  return (
    columns.every((column) => leading.some(({ expr }) => isColumn(expr, column))) &&
    conjunctsOf(where).every(
      (part) =>
        part.kind === 'test' &&
        part.is === null &&
        part.negated &&
        columns.some((column) => isColumn(part.arg, column)),
    )
  );
}
