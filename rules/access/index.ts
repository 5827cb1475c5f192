import type { Rule } from '../rule.js';
import { ineffectiveRevoke } from './ineffective-revoke.js';
import { policyMissingGrant } from './policy-missing-grant.js';
import { policyWithoutRls } from './policy-without-rls.js';
import { restrictiveOnly } from './restrictive-only.js';
import { rlsDisabled } from './rls-disabled.js';
import { rlsNoPolicy } from './rls-no-policy.js';
import { rlsNotForced } from './rls-not-forced.js';

export const ACCESS_RULES: readonly Rule[] = [
  rlsDisabled,
  policyWithoutRls,
  rlsNotForced,
  ineffectiveRevoke,
  rlsNoPolicy,
  restrictiveOnly,
  policyMissingGrant,
];
