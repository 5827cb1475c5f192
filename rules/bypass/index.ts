import type { Rule } from '../rule.js';
import { authUsersExposed } from './auth-users-exposed.js';
import { bucketListable } from './bucket-listable.js';
import { extensionInPublic } from './extension-in-public.js';
import { foreignTableExposed } from './foreign-table-exposed.js';
import { matviewExposed } from './matview-exposed.js';
import { queueExposed } from './queue-exposed.js';
import { secretInSql } from './secret-in-sql.js';
import { viewBypassesRls } from './view-bypasses-rls.js';

export const BYPASS_RULES: readonly Rule[] = [
  secretInSql,
  authUsersExposed,
  viewBypassesRls,
  matviewExposed,
  foreignTableExposed,
  queueExposed,
  bucketListable,
  extensionInPublic,
];
