// Ties a live database's statistics to the objects of its catalog.
import type { Statistics } from '../../analysis/live/statistics.js';
import type { Catalog } from '../../catalog/catalog.js';
import type { Table } from '../../catalog/model.js';
import type { Dump, DumpedSize } from '../../postgres/dump.js';

// Postgres's page layout, in bytes.
const PAGE_HEADER = 24;
const ROW_HEADER = 24;
const ROW_POINTER = 4;
const ALIGNMENT = 8;

export function statisticsOf({ statistics }: Dump, catalog: Catalog, written: Catalog | undefined): Statistics {
  return {
    countedSince: statistics.countedSince ?? undefined,
    unusedIndexes: statistics.unusedIndexes.flatMap(({ schema, name }) => {
      const index = catalog.schemas.get(schema)?.indexes.get(name);
      const writtenAt = written?.schemas.get(schema)?.indexes.get(name)?.at;
      return index?.relation.origin === 'project' ? [{ index, writtenAt }] : [];
    }),
    largeTables: statistics.largeTables.flatMap((size) => {
      const table = ownTable(size, catalog);
      if (!table || (size.rowBytes === null && size.rows > 0)) return [];
      return [{ table, bytes: size.pages * size.pageBytes, neededBytes: neededPages(size) * size.pageBytes }];
    }),
    extensionVersions: statistics.extensionVersions.flatMap(({ name, ...versions }) => {
      const extension = catalog.extensions.get(name);
      return extension ? [{ extension, ...versions }] : [];
    }),
  };
}

/** A sentence, if the reader could not measure some table. */
export function unseenStatistics({ statistics, reader }: Dump, catalog: Catalog): string[] {
  const { length } = statistics.largeTables.filter((size) => size.isHidden && size.rows > 0 && ownTable(size, catalog));
  const tables = length === 1 ? '1 large table' : `${length} large tables`;
  return length === 0
    ? []
    : [`The role ${reader} may not read the statistics of ${tables}. Only the rule table-bloat needs them.`];
}

function ownTable({ schema, name }: DumpedSize, catalog: Catalog): Table | undefined {
  const table = catalog.schemas.get(schema)?.relations.get(name);
  return table?.kind === 'table' && table.origin === 'project' ? table : undefined;
}

function neededPages({ rows, rowBytes, pageBytes, fillFactor }: DumpedSize): number {
  const row = ROW_POINTER + ROW_HEADER + Math.ceil((rowBytes ?? 0) / ALIGNMENT) * ALIGNMENT;
  const rowsInPage = Math.max(1, Math.floor(((pageBytes - PAGE_HEADER) * fillFactor) / 100 / row));
  return Math.max(1, Math.ceil(rows / rowsInPage));
}
