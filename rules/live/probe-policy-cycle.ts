import { probeOf } from '../../src/analysis/live/probe.js';
import type { Rule } from '../rule.js';
import { placed, probedName } from './probed.js';

export const probePolicyCycle: Rule = {
  id: 'probe-policy-cycle',
  level: 'error',
  category: 'correctness',
  needsDatabase: 'api',
  summary: 'A read that the running project fails, because its policies recurse.',
  description:
    'When policies read each other in a cycle, Postgres fails the statement and the API answers 500. The failure also hides what the policies would show, so mending it may open rows.',
  remedy: 'Break the cycle, as policy-recursion advises, and probe again.',

  *check(model) {
    for (const target of probeOf(model).recursing)
      yield {
        ...placed(target),
        key: target.kind,
        message: `Reading ${probedName(target)} without signing in fails with infinite recursion. What it would show is not known.`,
        help:
          model.recursions.length > 0
            ? 'The migrations have a cycle of policies too. Run safegres-lint on them for the cycle and its fix, then probe again.'
            : 'The migrations show no cycle. Run safegres-lint --live to find it in the database, then probe again.',
      };
  },
};
