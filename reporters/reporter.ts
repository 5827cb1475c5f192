import type { Run } from '../src/engine/report.js';

export interface ReporterOptions {
  readonly color: boolean;
  /** Shows every finding and diagnostic in full. */
  readonly verbose: boolean;
  /** The working directory relative to the repository root: empty, or ending in a slash. */
  readonly pathPrefix: string;
}

/** Its result ends with a newline. */
export type Reporter = (run: Run, options: ReporterOptions) => string;
