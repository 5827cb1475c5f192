import type { Rule } from '../rule.js';
import { rowgateIneffectivePolicy } from './rowgate-ineffective-policy.js';
import { rowgateMissingHandler } from './rowgate-missing-handler.js';
import { rowgateUnenforcedQuery } from './rowgate-unenforced-query.js';
import { rowgateUngated } from './rowgate-ungated.js';
import { rowgateUnguardedTable } from './rowgate-unguarded-table.js';
import { rowgateUnsafeSetup } from './rowgate-unsafe-setup.js';

export const ROWGATE_RULES: readonly Rule[] = [
  rowgateUnsafeSetup,
  rowgateUnguardedTable,
  rowgateMissingHandler,
  rowgateIneffectivePolicy,
  rowgateUnenforcedQuery,
  rowgateUngated,
];
