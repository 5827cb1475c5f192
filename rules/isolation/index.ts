import type { Rule } from '../rule.js';
import { unboundMembership } from './unbound-membership.js';

export const ISOLATION_RULES: readonly Rule[] = [unboundMembership];
