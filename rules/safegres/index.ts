import type { Rule } from '../rule.js';

export const SAFEGRES_RULES: readonly Rule[] = [];
