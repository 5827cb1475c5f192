import type { Rule } from '../rule.js';
import { policyRecursion } from './policy-recursion.js';
import { syntaxError } from './syntax-error.js';

export const CORRECTNESS_RULES: readonly Rule[] = [syntaxError, policyRecursion];
