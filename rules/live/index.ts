import type { Rule } from '../rule.js';
import { extensionOutdated } from './extension-outdated.js';
import { schemaDrift } from './schema-drift.js';
import { supabaseAdvisor } from './supabase-advisor.js';
import { tableBloat } from './table-bloat.js';
import { unusedIndex } from './unused-index.js';

export const LIVE_RULES: readonly Rule[] = [schemaDrift, extensionOutdated, unusedIndex, tableBloat, supabaseAdvisor];
