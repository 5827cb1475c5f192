import type { Rule } from '../rule.js';
import { serviceRoleInClient } from './service-role-in-client.js';
import { supabaseQueryDenied } from './supabase-query-denied.js';
import { supabaseTypesStale } from './supabase-types-stale.js';
import { supabaseWrongClientImport } from './supabase-wrong-client-import.js';

export const APP_RULES: readonly Rule[] = [
  serviceRoleInClient,
  supabaseWrongClientImport,
  supabaseQueryDenied,
  supabaseTypesStale,
];
