export interface StartRequest {
  readonly kind: 'start';
  /** The paths of PGlite's CommonJS entry and of those of its extensions. */
  readonly pglite: string;
  readonly extensions: readonly string[];
  readonly searchPath: string;
  /** In milliseconds. It ends a process whose parent is no longer there to do so. */
  readonly lastResort: number;
}

export type Request =
  | StartRequest
  | { readonly kind: 'install'; readonly files: Readonly<Record<string, string>> }
  /** `prelude` is run first, as a query of its own, and must not fail. */
  | { readonly kind: 'run'; readonly sql: string; readonly keepsCells: boolean; readonly prelude?: string }
  | { readonly kind: 'query'; readonly sql: string };

/** An error of Postgres, after which the session is still sound. */
export interface Failure {
  readonly code: string;
  readonly message: string;
  /** What a row violates. */
  readonly constraint?: string | undefined;
  readonly column?: string | undefined;
  /** It comes from inside a function or a trigger. */
  readonly isNested?: boolean;
}

export interface Reply {
  /** Why the database is of no more use. */
  readonly crash?: string;
  readonly failure?: Failure | undefined;
  readonly inTransaction?: boolean;
  readonly cells?: readonly string[];
  readonly rows?: readonly Record<string, unknown>[];
}
