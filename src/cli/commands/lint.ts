import { existsSync } from 'node:fs';
import { printable } from '../../../reporters/printable.js';
import { count } from '../../../reporters/summary.js';
import { didYouMean } from '../../config/suggest.js';
import { readBaseline, updateBaseline, withBaseline } from '../../engine/workflow/baseline.js';
import type { Report } from '../../engine/report.js';
import { runLint } from '../../engine/run.js';
import { InputError } from '../../source/input-error.js';
import { type Arguments, COMMANDS } from '../arguments.js';
import { reportFindings } from '../findings.js';
import { inputOf } from '../input.js';

export async function run(args: Arguments): Promise<number> {
  const [first] = args.operands;
  const suggestion = first !== undefined && !existsSync(first) ? didYouMean(first, COMMANDS) : '';
  if (suggestion) throw new InputError(`"${first ?? ''}" is neither a command nor a path.${suggestion}`);
  const { baseline, staged, since } = args;
  const options = { ...(await inputOf(args)), levels: args.levels };
  const stored = baseline && !baseline.update ? readBaseline(baseline.file) : undefined;
  const { run: whole, onlyNew } =
    staged || since !== undefined
      ? await (await import('../../engine/workflow/introduced.js')).lintAgainst(args, options)
      : { run: await runLint(options), onlyNew: (report: Report) => report };
  const known = baseline?.update ? updateBaseline(baseline.file, whole, options.cwd) : stored;
  if (baseline?.update)
    process.stderr.write(`${printable(`Wrote ${count(known?.length ?? 0, 'finding')} to ${baseline.file}.`)}\n`);
  return reportFindings(
    { ...whole, report: onlyNew(known ? withBaseline(whole, known, options.cwd) : whole.report) },
    args,
  );
}
