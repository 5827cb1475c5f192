import { printableJson } from '../../../reporters/index.js';
import { takeSnapshot } from '../../engine/snapshot.js';
import type { Arguments } from '../arguments.js';
import { inputOf } from '../input.js';
import { write } from '../io.js';

export async function run(args: Arguments): Promise<number> {
  write(printableJson(await takeSnapshot(await inputOf(args))), args.outputs[0]?.file);
  return 0;
}
