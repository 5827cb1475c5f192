import type { Rule } from '../rule.js';
import { schemaDrift } from './schema-drift.js';
import { supabaseAdvisor } from './supabase-advisor.js';

export const LIVE_RULES: readonly Rule[] = [schemaDrift, supabaseAdvisor];
