import type { Platform } from '../catalog/catalog.js';
import type { Diagnostic } from '../source/diagnostic.js';
import type { SourceFile } from '../source/source-file.js';
import type { PlaceholderStyle } from '../sql/placeholders.js';

/** One history: the files that make one database, and what their tool says about it. */
export interface Project {
  /** The tool, as shown in reports: `supabase`, `prisma`, `folder`, `file` and so on. */
  readonly layout: string;
  /** Its folder or first file, written like a file's path. */
  readonly path: string;
  /** In the order that the tool applies them. Down sections are cut off or blanked, so that offsets hold. */
  readonly files: readonly SourceFile[];
  /** Undefined where the layout does not say. */
  readonly platform: Platform | undefined;
  /** The schemas that the project's own settings expose. Undefined where it has none. */
  readonly exposedSchemas: readonly string[] | undefined;
  /** False where Supabase is told not to grant new objects to the API roles. */
  readonly autoExposeNewTables: boolean;
  /** The search_path that the tool starts each file with, if it sets one. */
  readonly searchPath: readonly string[] | undefined;
  readonly placeholderStyle: PlaceholderStyle;
  /** The values that the tool's own settings give its placeholders. */
  readonly placeholders: ReadonlyMap<string, string>;
  readonly diagnostics: readonly Diagnostic[];
  /** The file that psql's `\i` or `\ir` names, if it is an SQL file of this project. */
  readonly include: (name: string, from: SourceFile) => SourceFile | undefined;
}
