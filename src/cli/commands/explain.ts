import { explainRules } from '../../../reporters/explain.js';
import { describeRules } from '../../engine/run.js';
import { InputError } from '../../source/input-error.js';
import type { Arguments } from '../arguments.js';
import { write } from '../io.js';

export function run(args: Arguments): number {
  const [rule, ...others] = args.operands;
  if (others.length > 0) throw new InputError('explain takes one rule.');
  write(explainRules(describeRules(rule), rule !== undefined), args.outputs[0]?.file);
  return 0;
}
