export interface LeftFinding {
  readonly rule: string;
  readonly subject: string;
  readonly reason: string;
}

/** What `fix` makes of one project. */
export interface ProjectFixes {
  readonly project: string;
  /** Undefined where there is nothing to write. In a dry run it has no path if the project has no place for it. */
  readonly migration: { readonly path: string | undefined; readonly text: string } | undefined;
  /** The other files that its tool needs. A listing is a journal or a plan that gains an entry. */
  readonly companions: readonly { readonly path: string; readonly text: string; readonly isListing?: true }[];
  /** The rule of each finding that it mends. */
  readonly mended: readonly string[];
  /** How many of its steps may change what someone can do. */
  readonly risky: number;
  /** Findings that have a fix as a rule, but not here. */
  readonly left: readonly LeftFinding[];
  /** How many more have a fix under `--unsafe`. */
  readonly unsafe: number;
  /** How many have no fix. */
  readonly unfixable: number;
  readonly advice: readonly string[];
}
