import type { Rule } from '../rule.js';
import { policyJsonbUnindexed } from './policy-jsonb-unindexed.js';

export const PERFORMANCE_RULES: readonly Rule[] = [policyJsonbUnindexed];
