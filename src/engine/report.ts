export type Severity = 'error' | 'warning' | 'info';

/** Lines and columns count from 1, columns in UTF-16 units. `endColumn` is just past the last character. */
export interface Location {
  readonly file: string;
  readonly line: number;
  readonly column: number;
  readonly endLine: number;
  readonly endColumn: number;
}

export interface Subject {
  readonly kind: 'table' | 'view' | 'function' | 'policy' | 'column' | 'extension' | 'file' | 'project';
  /** Empty for a file. */
  readonly schema: string;
  /** The table, view or function, without arguments. For a policy or a column, its table. For a file, its path. */
  readonly name: string;
  readonly policy?: string;
  readonly column?: string;
  /** A function's argument types, which tell overloads apart. */
  readonly arguments?: string;
}

export interface RelatedLocation {
  readonly message: string;
  readonly location: Location;
}

/** What `prove` saw when it tried a finding on embedded Postgres. */
export interface Proof {
  readonly status: 'confirmed' | 'refuted' | 'inconclusive';
  /** What happened, or why nothing could be shown. */
  readonly observed: string;
  /** A script that repeats it and rolls back. Empty if nothing was run. */
  readonly sql: string;
}

export interface Finding {
  readonly rule: string;
  readonly severity: Severity;
  readonly message: string;
  readonly subject: Subject;
  readonly location: Location | null;
  readonly related: readonly RelatedLocation[];
  /** What to do. Any SQL follows the prose, after a blank line. */
  readonly help: string;
  readonly fingerprint: string;
  readonly details?: Readonly<Record<string, unknown>>;
  readonly proof?: Proof;
}

/** Something that the run could not see, or had to assume. */
export interface ReportedDiagnostic {
  readonly code: string;
  readonly message: string;
  readonly location: Location | null;
}

export interface Summary {
  readonly errors: number;
  readonly warnings: number;
  readonly infos: number;
  readonly suppressed: number;
  /** Left out by a baseline, --since or --staged. Absent without those. */
  readonly known?: number;
  /** From `prove`: the findings of each status, and the tables that were swept. */
  readonly proofs?: Readonly<Record<Proof['status'] | 'swept', number>>;
  readonly files: number;
  readonly tables: number;
  readonly policies: number;
}

export interface ProjectSummary {
  readonly path: string;
  readonly layout: string;
  readonly platform: 'supabase' | 'postgres';
  readonly files: number;
}

/** What `--format json` prints and `lint()` returns. Findings come worst first. */
export interface Report {
  readonly version: 1;
  readonly findings: readonly Finding[];
  readonly diagnostics: readonly ReportedDiagnostic[];
  readonly summary: Summary;
  readonly projects: readonly ProjectSummary[];
}

export interface RuleInfo {
  readonly id: string;
  /** The level of its gravest findings. */
  readonly level: Severity;
  readonly category: 'security' | 'correctness' | 'performance';
  /** What turns it on: nothing, the strict preset, or names under `house` in the config. */
  readonly enabledBy: 'default' | 'strict' | 'house';
  /** One sentence: what it reports. */
  readonly summary: string;
  /** A paragraph: why that matters. */
  readonly description: string;
  /** A paragraph: how it is mended in general. */
  readonly remedy: string;
}

/** A report, with what reporters need beside it. */
export interface Run {
  readonly report: Report;
  readonly toolVersion: string;
  readonly rules: readonly RuleInfo[];
  /** The findings that `fix` will try to mend, by fingerprint. */
  readonly fixable?: ReadonlyMap<string, 'safe' | 'unsafe'>;
  /** A line of an input file, without its line break. */
  readonly sourceLine: (file: string, line: number) => string | undefined;
}
