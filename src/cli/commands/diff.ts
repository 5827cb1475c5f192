import { DIFF_REPORTERS } from '../../../reporters/diff.js';
import { diffAccess } from '../../engine/workflow/diff.js';
import { InputError } from '../../source/input-error.js';
import type { Arguments } from '../arguments.js';
import { inputOf } from '../input.js';
import { write } from '../io.js';

export async function run(args: Arguments): Promise<number> {
  const [ref, ...operands] = args.operands;
  if (ref === undefined) throw new InputError('diff needs a git ref to compare with, such as: safegres-lint diff main');
  const report = await diffAccess(await inputOf({ ...args, operands }), ref);
  for (const { format, file } of args.outputs)
    write(DIFF_REPORTERS[format === 'json' || format === 'markdown' ? format : 'text'](report), file);
  return 0;
}
