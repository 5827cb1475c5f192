import type { Config } from './config/config.js';
import type { CustomRule } from './engine/custom-rule.js';
import type { Report } from './engine/report.js';
import { runLint } from './engine/run.js';

export type { Config } from './config/config.js';
export { type CustomRule, defineRule } from './engine/custom-rule.js';
export type { Finding, Report } from './engine/report.js';
export type { Snapshot } from './engine/snapshot-types.js';

export interface LintOptions {
  /** Project roots, migration folders or files. By default the config's `paths`, else `cwd`. */
  readonly paths?: readonly string[];
  /** SQL in memory, in place of `paths`: one history, in this order. */
  readonly sources?: readonly { readonly path: string; readonly text: string }[];
  readonly cwd?: string;
  /** A config, or the name of its file. By default the nearest one, and none for `sources`. */
  readonly config?: Config | string;
  readonly customRules?: readonly CustomRule[];
}

/** Gives what `--format json` prints. Bad input rejects with an error whose `name` is `InputError`. */
export async function lint({
  paths = [],
  cwd = process.cwd(),
  sources,
  config,
  customRules,
}: LintOptions = {}): Promise<Report> {
  return (await runLint({ paths, cwd, sources, config, customRules })).report;
}
