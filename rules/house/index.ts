import type { Rule } from '../rule.js';
import { entityLinkRequired } from './entity-link-required.js';
import { migrationIncomplete } from './migration-incomplete.js';
import { policyForbiddenRead } from './policy-forbidden-read.js';
import { preferredHelper } from './preferred-helper.js';
import { sharedRowWritable } from './shared-row-writable.js';
import { tenantScopeRequired } from './tenant-scope-required.js';

export const HOUSE_RULES: readonly Rule[] = [
  sharedRowWritable,
  tenantScopeRequired,
  policyForbiddenRead,
  preferredHelper,
  entityLinkRequired,
  migrationIncomplete,
];
