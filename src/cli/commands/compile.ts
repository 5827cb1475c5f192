import { compile } from '../../engine/documents/compile.js';
import type { Arguments } from '../arguments.js';
import { inputOf } from '../input.js';
import { write } from '../io.js';

export async function run(args: Arguments): Promise<number> {
  write(await compile(await inputOf(args)), args.outputs[0]?.file, true);
  return 0;
}
