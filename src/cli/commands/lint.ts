import { existsSync } from 'node:fs';
import { didYouMean } from '../../config/suggest.js';
import { runLint } from '../../engine/run.js';
import { InputError } from '../../source/input-error.js';
import { type Arguments, COMMANDS } from '../arguments.js';
import { reportFindings } from '../findings.js';
import { inputOf } from '../input.js';

export async function run(args: Arguments): Promise<number> {
  const [first] = args.operands;
  const suggestion = first !== undefined && !existsSync(first) ? didYouMean(first, COMMANDS) : '';
  if (suggestion) throw new InputError(`"${first ?? ''}" is neither a command nor a path.${suggestion}`);
  return reportFindings(await runLint({ ...(await inputOf(args)), levels: args.levels }), args);
}
