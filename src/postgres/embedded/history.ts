import type { Platform } from '../../catalog/catalog.js';
import type { SourceFile } from '../../source/source-file.js';
import type { PlaceholderStyle } from '../../sql/placeholders.js';

export interface EmbeddedHistory {
  readonly platform: Platform;
  readonly files: readonly SourceFile[];
  /** The search_path that the migration tool sets. It creates the first of these schemas itself. */
  readonly searchPath: readonly string[] | undefined;
  readonly placeholderStyle: PlaceholderStyle;
  readonly placeholders: ReadonlyMap<string, string>;
  readonly include: (name: string, from: SourceFile) => SourceFile | undefined;
  readonly autoExposeNewTables: boolean;
  /** Counts files: called with 0 before Postgres starts, and after each file. */
  readonly onProgress?: ((done: number, total: number) => void) | undefined;
  /** How long one statement may run, in milliseconds. */
  readonly statementTimeout?: number | undefined;
}
