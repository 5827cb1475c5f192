import type { Config } from './config/config.js';
import { didYouMean } from './config/suggest.js';
import type { CustomRule } from './engine/custom-rule.js';
import type { Report } from './engine/report.js';
import { runLint } from './engine/run.js';
import { InputError } from './source/input-error.js';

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

const LISTS = ['paths', 'sources', 'customRules'];
const OPTIONS = [...LISTS, 'cwd', 'config'];

/** Gives what `--format json` prints. Bad input rejects with an error whose `name` is `InputError`. */
export async function lint(options: LintOptions = {}): Promise<Report> {
  for (const [name, value] of Object.entries(options)) {
    if (!OPTIONS.includes(name)) throw new InputError(`lint() has no option "${name}".${didYouMean(name, OPTIONS)}`);
    if (LISTS.includes(name) && value !== undefined && !Array.isArray(value))
      throw new InputError(`${name} must be a list.`);
  }
  return (await runLint({ ...options, paths: options.paths ?? [], cwd: options.cwd ?? process.cwd() })).report;
}
