import type { Rule } from '../rule.js';
import { duplicateIndex } from './duplicate-index.js';
import { multiplePermissivePolicies } from './multiple-permissive-policies.js';
import { policyColumnUnindexed } from './policy-column-unindexed.js';
import { policyJsonbAccess } from './policy-jsonb-access.js';
import { policyJsonbUnindexed } from './policy-jsonb-unindexed.js';
import { policyPerRowCall } from './policy-per-row-call.js';
import { unindexedForeignKey } from './unindexed-foreign-key.js';

export const PERFORMANCE_RULES: readonly Rule[] = [
  policyJsonbUnindexed,
  policyPerRowCall,
  policyColumnUnindexed,
  policyJsonbAccess,
  multiplePermissivePolicies,
  unindexedForeignKey,
  duplicateIndex,
];
