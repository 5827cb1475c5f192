import type { ReportedDiagnostic } from './report.js';

export type Privilege = 'select' | 'insert' | 'update' | 'delete';

export interface SnapshotTable {
  readonly schema: string;
  readonly name: string;
  readonly rls: boolean;
  readonly forceRls: boolean;
  readonly columns: readonly string[];
  /** For each API role, as has_table_privilege: without column grants or schema USAGE. */
  readonly access: Readonly<Record<string, readonly Privilege[]>>;
}

export interface SnapshotView {
  readonly schema: string;
  readonly name: string;
  readonly materialized: boolean;
  readonly securityInvoker: boolean;
}

export interface SnapshotPolicy {
  readonly schema: string;
  readonly table: string;
  readonly name: string;
  readonly command: Privilege | 'all';
  readonly permissive: boolean;
  readonly roles: readonly string[];
}

export interface SnapshotFunction {
  readonly schema: string;
  readonly name: string;
  readonly argCount: number;
  readonly securityDefiner: boolean;
  readonly searchPathSet: boolean;
  /** The API roles for which has_function_privilege is true. */
  readonly executableBy: readonly string[];
}

/** What a history creates. */
export interface Snapshot {
  readonly version: 1;
  readonly tables: readonly SnapshotTable[];
  readonly views: readonly SnapshotView[];
  readonly policies: readonly SnapshotPolicy[];
  readonly functions: readonly SnapshotFunction[];
  /** Where it may differ from the real database. */
  readonly diagnostics: readonly ReportedDiagnostic[];
}
