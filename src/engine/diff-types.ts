import type { Location, ReportedDiagnostic } from './report.js';

export interface AccessChange {
  readonly direction: 'widened' | 'narrowed' | 'unclear';
  readonly message: string;
  readonly subject: {
    readonly kind: 'table' | 'view' | 'function' | 'bucket';
    readonly schema: string;
    readonly name: string;
  };
  /** Where it is about one role. */
  readonly role?: string;
  readonly commands?: readonly string[];
  /** Null for what is gone. */
  readonly location: Location | null;
}

/** What `diff --format json` prints. What is widened comes first. */
export interface DiffReport {
  readonly version: 1;
  readonly changes: readonly AccessChange[];
  /** Those that the earlier state did not have. */
  readonly diagnostics: readonly ReportedDiagnostic[];
}
