import type { Rule } from '../rule.js';

export const HOUSE_RULES: readonly Rule[] = [];
