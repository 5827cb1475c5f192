import type { Span } from './source-file.js';

export type DiagnosticCode =
  | 'unevaluated-sql'
  | 'statement-fails'
  | 'unknown-object'
  | 'skipped-by-tool'
  | 'unresolved-source'
  | 'ignored-input'
  | 'limit-reached'
  | 'assumed-input'
  | 'unswept-table'
  | 'unused-suppression'
  | 'invalid-suppression'
  | 'unused-config';

/** Something the run could not see, or had to assume. It is about the run; a finding is about the database. */
export interface Diagnostic {
  readonly code: DiagnosticCode;
  readonly message: string;
  readonly at?: Span | undefined;
}

/** SQL that Postgres would not parse. */
export interface SyntaxProblem {
  readonly message: string;
  readonly at: Span;
  readonly statement: Span;
}
