import { reportFixes } from '../../../reporters/fix.js';
import { sqlLine } from '../../../reporters/printable.js';
import { planFixes } from '../../engine/fix/plan.js';
import { writeFixes } from '../../engine/fix/write.js';
import { readBaseline } from '../../engine/workflow/baseline.js';
import type { Arguments } from '../arguments.js';
import { inputOf } from '../input.js';
import { write } from '../io.js';

const ESCAPED = 'Some characters are shown as \\u escapes, so this is not the exact SQL. --output FILE writes that.\n';

export async function run(args: Arguments): Promise<number> {
  const { levels, unsafe, dryRun, baseline, outputs } = args;
  const input = await inputOf(args);
  const known = baseline && readBaseline(baseline.file);
  const plans = await planFixes({ ...input, levels, unsafe, dryRun, known, output: outputs[0]?.file, now: new Date() });
  for (const [place, fixes] of plans.entries()) {
    const report = (place > 0 ? '\n' : '') + reportFixes(fixes, args);
    if (dryRun) {
      // Only SQL goes to stdout, so that it can be piped.
      const text = fixes.migration?.text ?? '';
      const shown = text.split('\n').map(sqlLine).join('\n');
      write(shown, undefined);
      process.stderr.write(report + (shown === text ? '' : ESCAPED));
    } else {
      writeFixes(fixes, input.cwd);
      write(report, undefined);
    }
  }
  return 0;
}
