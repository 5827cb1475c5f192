// What hangs on tables that are not the project's. Rules follow their keys, and a project may add to them.
import type { Platform } from '../catalog/catalog.js';
import { PLATFORM_SCHEMAS } from '../supabase/platform.js';
import { addConstraints, completeRelation, createPolicy, createShell, isView, nameOf } from './definitions.js';
import type { Dump } from './dump.js';
import type { Script } from './script.js';

const QUEUE_SCHEMA = 'pgmq';

/** Adds the constraints, indexes and triggers of the platform's tables, and the policies of queues. */
export function withAttachments(
  script: Script,
  { relations }: Dump,
  platform: Platform,
  lastPlatformOid?: number,
): Script {
  const tables = relations.filter(
    (table) =>
      platform === 'supabase' &&
      PLATFORM_SCHEMAS.includes(table.schema) &&
      table.oid <= (lastPlatformOid ?? Infinity) &&
      table.schema !== 'cron' &&
      !table.inExtension &&
      !isView(table),
  );
  const queues = relations.filter(({ schema }) => schema === QUEUE_SCHEMA);
  // The platform's views are written without their queries, so the Vault's would seem to hold nothing.
  const secrets = relations.filter((view) => view.schema === 'vault' && isView(view) && view.inExtension);
  const append = (sql: string, statements: readonly string[]) => sql + statements.map((each) => `${each};\n`).join('');
  return {
    platformSql: append(script.platformSql, [
      ...tables.flatMap((table) => addConstraints(table, false)),
      ...secrets.flatMap((view) => [`drop view ${nameOf(view)}`, createShell({ ...view, form: 'r' })]),
    ]),
    // These may name the project's tables and functions.
    projectSql: append(script.projectSql, [
      ...tables.flatMap((table) => [...addConstraints(table, true), ...completeRelation(table)]),
      ...queues.flatMap((queue) => queue.policies.map((policy) => createPolicy(queue, policy))),
    ]),
  };
}
