import type { Rule } from '../rule.js';
import { eachPolicy, tableOf } from './each-policy.js';

export const safegresInvalidConfig: Rule = {
  id: 'safegres-invalid-config',
  level: 'error',
  category: 'correctness',
  summary: "A Safegres policy's type or config is wrong.",
  description:
    'Constructive takes a config as opaque JSON. An unknown type, a missing key or a column that is not there stops provisioning, and a misspelt key can leave a filter out without a word.',
  remedy: 'Correct the name or the value. blueprint.schema.json shows the same in an editor.',

  check: eachPolicy(({ faults, table }) =>
    faults.map(({ message, help, at, isDoubtful }, place) => ({
      severity: isDoubtful ? 'warning' : 'error',
      message: `A policy on ${tableOf(table)} is not valid. ${message}`,
      at,
      help,
      key: String(place),
    })),
  ),
};
