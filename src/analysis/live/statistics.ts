import type { Extension, Index, Table } from '../../catalog/model.js';
import type { Span } from '../../source/source-file.js';

export interface UnusedIndex {
  readonly index: Index;
  /** The statement of the migrations that makes it. */
  readonly writtenAt: Span | undefined;
}

export interface TableSize {
  readonly table: Table;
  readonly bytes: number;
  /** An estimate of what a fresh copy would take. */
  readonly neededBytes: number;
}

export interface ExtensionVersion {
  readonly extension: Extension;
  readonly installed: string;
  /** The server's default. */
  readonly offered: string;
}

/** What only a database in use can tell. */
export interface Statistics {
  /** The day on which the counters were last reset, if they ever were. */
  readonly countedSince: string | undefined;
  /** Those that were never scanned and enforce nothing. */
  readonly unusedIndexes: readonly UnusedIndex[];
  readonly largeTables: readonly TableSize[];
  /** Of those that are not at the server's default version. */
  readonly extensionVersions: readonly ExtensionVersion[];
}

export const NO_STATISTICS: Statistics = {
  countedSince: undefined,
  unusedIndexes: [],
  largeTables: [],
  extensionVersions: [],
};
