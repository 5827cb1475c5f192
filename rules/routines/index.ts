import type { Rule } from '../rule.js';
import { functionSearchPath } from './function-search-path.js';

export const ROUTINES_RULES: readonly Rule[] = [functionSearchPath];
