import type { ReportedDiagnostic } from './report.js';

export interface AccessCell {
  /** `some` rows are those that `description` names. With `unknown` there may be more. */
  readonly rows: 'none' | 'all' | 'some' | 'recursion' | 'unknown';
  readonly description: string;
}

export interface TableAccess {
  /** The path of its project. */
  readonly project: string;
  readonly schema: string;
  readonly name: string;
  readonly rls: boolean;
  /** Which layer narrows what a query reaches: Postgres's RLS, or a RowGate policy in the application. */
  readonly guardedBy: 'rls' | 'rowgate' | 'both' | 'neither' | 'unknown';
  /** By role, then by command. */
  readonly access: Readonly<Record<string, Readonly<Record<string, AccessCell>>>>;
}

/** What `access --format json` prints. */
export interface AccessReport {
  readonly version: 1;
  readonly tables: readonly TableAccess[];
  readonly diagnostics: readonly ReportedDiagnostic[];
}
