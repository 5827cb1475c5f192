import { existsSync } from 'node:fs';
import { ACCESS_REPORTERS } from '../../../reporters/access.js';
import { describeAccess } from '../../engine/access.js';
import { InputError } from '../../source/input-error.js';
import type { Arguments } from '../arguments.js';
import { inputOf } from '../input.js';
import { write } from '../io.js';

const isPath = (operand: string) => operand === '-' || /[/\\]|\.sql$/.test(operand) || existsSync(operand);

export async function run(args: Arguments): Promise<number> {
  const [table, ...others] = args.operands.filter((operand) => !isPath(operand));
  if (others.length > 0) throw new InputError(`access takes one table, and "${others.join('", "')}" is no path.`);
  const report = await describeAccess(await inputOf({ ...args, operands: args.operands.filter(isPath) }), table);
  for (const { format, file } of args.outputs)
    write(ACCESS_REPORTERS[format === 'json' || format === 'markdown' ? format : 'text'](report), file);
  return 0;
}
