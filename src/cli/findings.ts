import { REPORTERS } from '../../reporters/index.js';
import type { Config } from '../config/config.js';
import { SEVERITIES } from '../engine/findings.js';
import type { Run } from '../engine/report.js';
import type { Arguments } from './arguments.js';
import { pathInRepository, wantsColor, write } from './io.js';

/** Writes a report in each format that was asked for, and returns the exit status. */
export function reportFindings(
  run: Run & { readonly config: Config },
  { outputs, verbose, failOn }: Arguments,
): number {
  const pathPrefix = pathInRepository(process.cwd());
  for (const { format, file } of outputs)
    write(REPORTERS[format](run, { color: file === undefined && wantsColor(), verbose, pathPrefix }), file);
  const threshold = SEVERITIES.findIndex((severity) => severity === (failOn ?? run.config.failOn ?? 'error'));
  const standing = run.report.findings.filter(({ proof }) => proof?.status !== 'refuted');
  return standing.some(({ severity }) => SEVERITIES.indexOf(severity) <= threshold) ? 1 : 0;
}
