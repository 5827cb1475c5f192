import type { Rule } from '../rule.js';
import { policyWithoutRls } from './policy-without-rls.js';
import { rlsDisabled } from './rls-disabled.js';
import { rlsNoPolicy } from './rls-no-policy.js';

export const ACCESS_RULES: readonly Rule[] = [rlsDisabled, policyWithoutRls, rlsNoPolicy];
