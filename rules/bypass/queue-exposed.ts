import { doubtsAbout } from '../../src/analysis/model.js';
import { COMMANDS } from '../../src/catalog/model.js';
import { headOf } from '../../src/source/source-file.js';
import { enableRls } from '../access/enable-rls.js';
import type { Rule } from '../rule.js';
import { nameOf, verbsOf, whoActsAs } from '../wording.js';

/** pgmq keeps each queue in a table of this prefix, which Supabase serves through the functions of pgmq_public. */
const PREFIX = 'q_';
const API_SCHEMA = 'pgmq_public';

export const queueExposed: Rule = {
  id: 'queue-exposed',
  level: 'error',
  category: 'security',
  advisorNames: ['insecure_queue_exposed_in_api'],
  yieldsTo: ['rls-disabled', 'policy-without-rls'],
  fixes: 'unsafe',
  summary: 'A pgmq queue that an API role reaches with row-level security off.',
  description:
    "With pgmq_public exposed, clients call its functions to send, read and delete messages. These run with the client's rights, so the grants and policies on the queue's table are all that guards it.",
  remedy: "Enable RLS on the queue's table, and add a policy for what clients need.",

  *check({ catalog, access }) {
    const schema = catalog.schemas.get('pgmq');
    // The dashboard makes the API schema, so the history may lack it.
    if (!schema || !(access.isExposed(schema) || access.isExposed({ ...schema, name: API_SCHEMA }))) return;
    for (const table of schema.relations.values()) {
      if (table.kind !== 'table' || !table.name.startsWith(PREFIX) || table.rls) continue;
      const role = access.apiRoles.find(
        (each) => access.isSubjectToRls(each, table) && COMMANDS.some((command) => access.holds(each, command, table)),
      );
      if (!role) continue;
      const commands = COMMANDS.filter((command) => access.holds(role, command, table));
      const grant = commands.map((command) => access.grantOf(role, command, table)?.at).find(Boolean);
      yield {
        subject: table,
        severity: access.canUse(role, schema) ? 'error' : 'warning',
        message: `Row-level security is off on the queue ${nameOf(table)}. ${whoActsAs(role)} can ${verbsOf(commands)} any message.`,
        at: headOf(grant ?? table.at),
        help: 'Enable RLS. That shuts clients out until you add a policy for what they need.',
        ...enableRls(table, catalog),
        doubts: doubtsAbout(table, 'rls'),
      };
    }
  },
};
