import { columnSpellingsOf, isCalled, tableCalled } from '../../src/analysis/house/house-names.js';
import { referencesOf } from '../../src/analysis/keys.js';
import { doubtsAbout } from '../../src/analysis/model.js';
import type { Column, Table } from '../../src/catalog/model.js';
import { fullName, quoteName } from '../../src/catalog/quote.js';
import { sameType } from '../../src/catalog/types.js';
import { headOf } from '../../src/source/source-file.js';
import type { Problem, Rule } from '../rule.js';
import { listOf, nameOf } from '../wording.js';

export const entityLinkRequired: Rule = {
  id: 'entity-link-required',
  level: 'warning',
  category: 'correctness',
  isConfigured: ({ entityLinks }) => entityLinks !== undefined,
  summary: 'A named column or table links to users or a side table, and not to the identity table.',
  description:
    'People and organisations live in one identity table, whether or not they can sign in. A link to a user or to a separate table of clients gives the same party a second record, which the policies of the identity table do not guard.',
  remedy: 'Refer to the identity table with a foreign key.',

  *check({ catalog, tables, house: { identity: stated, entityLinks } }) {
    const identity = tableCalled(catalog, stated?.table);
    if (!identity) return;
    const { columns = [], tables: linked = [] } = entityLinks ?? {};
    for (const table of tables.filter(({ origin, isPartition }) => origin === 'project' && !isPartition)) {
      const links = referencesOf(table).filter((reference) => reference.table === identity);
      const astray = table.columns.filter(
        (column) =>
          columnSpellingsOf(column).some((name) => columns.includes(name)) &&
          !links.some(({ from }) => from === column),
      );
      const doubts = doubtsAbout(table, 'definition', 'indexes');
      for (const column of astray) yield { ...columnProblem(column, table, identity), doubts };
      if (astray.length > 0 || links.length > 0 || !linked.some((name) => isCalled(table, name))) continue;
      const targets = referencesOf(table).map((reference) => nameOf(reference.table));
      yield {
        subject: table,
        message: `${nameOf(table)} must refer to ${nameOf(identity)}, and ${targets.length > 0 ? `refers only to ${listOf(targets)}` : 'has no foreign key'}.`,
        at: headOf(table.at),
        help: `Add a column that refers to ${nameOf(identity)}, and move the link to it.`,
        doubts,
      };
    }
  },
};

function columnProblem(column: Column, table: Table, identity: Table): Problem {
  const foreignKey = table.constraints.find(({ references, columns }) => references && columns.includes(column));
  const target = foreignKey?.references?.table;
  const [key, ...more] = identity.constraints.find(({ form }) => form === 'primary')?.columns ?? [];
  const fits = !target && more.length === 0 && key?.type && column.type && sameType(key.type, column.type);
  return {
    subject: column,
    message: `The column ${column.name} of ${nameOf(table)} must refer to ${nameOf(identity)}, and ${target ? `refers to ${nameOf(target)}` : 'has no foreign key'}.`,
    at: headOf(foreignKey?.at ?? column.at),
    statement: foreignKey?.at ?? column.at,
    help: target
      ? `Give each row of ${nameOf(target)} a row in ${nameOf(identity)}, and point the column and its foreign key there.`
      : 'Add the foreign key. With NOT VALID it checks new rows only, until you validate it.',
    sql: fits
      ? `alter table ${fullName(table)} add foreign key (${quoteName(column.name)}) references ${fullName(identity)} not valid;`
      : undefined,
  };
}
