import type { Rule } from '../rule.js';

export const BYPASS_RULES: readonly Rule[] = [];
