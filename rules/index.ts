import { ACCESS_RULES } from './access/index.js';
import { APP_RULES } from './app/index.js';
import { BYPASS_RULES } from './bypass/index.js';
import { policyRecursion } from './correctness/policy-recursion.js';
import { syntaxError } from './correctness/syntax-error.js';
import { HOUSE_RULES } from './house/index.js';
import { HYGIENE_RULES } from './hygiene/index.js';
import { ISOLATION_RULES } from './isolation/index.js';
import { LIVE_RULES } from './live/index.js';
import { PERFORMANCE_RULES } from './performance/index.js';
import { ROUTINES_RULES } from './routines/index.js';
import { ROWGATE_RULES } from './rowgate/index.js';
import { alsoForDocuments, SAFEGRES_RULES } from './safegres/index.js';
import type { Rule } from './rule.js';

/** Within one level, findings are reported in this order. */
export const RULES: readonly Rule[] = [
  syntaxError,
  ...ACCESS_RULES,
  ...ISOLATION_RULES.map(alsoForDocuments),
  ...SAFEGRES_RULES,
  ...BYPASS_RULES,
  ...ROUTINES_RULES,
  ...APP_RULES,
  ...ROWGATE_RULES,
  policyRecursion,
  ...HOUSE_RULES,
  ...PERFORMANCE_RULES,
  ...HYGIENE_RULES,
  ...LIVE_RULES,
];
