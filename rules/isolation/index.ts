import type { Rule } from '../rule.js';
import { policyAlwaysTrue } from './policy-always-true.js';
import { policyAnonBypass } from './policy-anon-bypass.js';
import { policyUserMetadata } from './policy-user-metadata.js';
import { privilegeEscalation } from './privilege-escalation.js';
import { sensitiveColumnExposed } from './sensitive-column-exposed.js';
import { tenantUnscoped } from './tenant-unscoped.js';
import { unboundMembership } from './unbound-membership.js';
import { writeEscapesScope } from './write-escapes-scope.js';

export const ISOLATION_RULES: readonly Rule[] = [
  privilegeEscalation,
  unboundMembership,
  policyAnonBypass,
  policyAlwaysTrue,
  policyUserMetadata,
  tenantUnscoped,
  writeEscapesScope,
  sensitiveColumnExposed,
];
