import type { Rule } from '../rule.js';
import { definerFunctionExposed } from './definer-function-exposed.js';
import { dynamicSqlInjection } from './dynamic-sql-injection.js';
import { functionSearchPath } from './function-search-path.js';

export const ROUTINES_RULES: readonly Rule[] = [dynamicSqlInjection, definerFunctionExposed, functionSearchPath];
