import { functionSearchPath } from './access/function-search-path.js';
import { policyWithoutRls } from './access/policy-without-rls.js';
import { rlsDisabled } from './access/rls-disabled.js';
import { rlsNoPolicy } from './access/rls-no-policy.js';
import { policyRecursion } from './correctness/policy-recursion.js';
import { syntaxError } from './correctness/syntax-error.js';
import { unboundMembership } from './isolation/unbound-membership.js';
import { schemaDrift } from './live/schema-drift.js';
import { supabaseAdvisor } from './live/supabase-advisor.js';
import { policyJsonbUnindexed } from './performance/policy-jsonb-unindexed.js';
import type { Rule } from './rule.js';

/** Within one level, findings are reported in this order. */
export const RULES: readonly Rule[] = [
  syntaxError,
  rlsDisabled,
  policyWithoutRls,
  unboundMembership,
  policyRecursion,
  schemaDrift,
  rlsNoPolicy,
  policyJsonbUnindexed,
  functionSearchPath,
  supabaseAdvisor,
];
