import type { Rule } from '../rule.js';
import { extensionOutdated } from './extension-outdated.js';
import { probeReadable } from './probe-readable.js';
import { probePolicyCycle } from './probe-policy-cycle.js';
import { schemaDrift } from './schema-drift.js';
import { supabaseAdvisor } from './supabase-advisor.js';
import { tableBloat } from './table-bloat.js';
import { provenLeak } from './proven-leak.js';
import { unusedIndex } from './unused-index.js';

/** The rules that `probe` runs. No other run gives them anything to report. */
export const PROBE_RULES: readonly Rule[] = [probeReadable, probePolicyCycle];

export const LIVE_RULES: readonly Rule[] = [
  schemaDrift,
  extensionOutdated,
  unusedIndex,
  tableBloat,
  supabaseAdvisor,
  ...PROBE_RULES,
  provenLeak,
];
