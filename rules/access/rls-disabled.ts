import { headOf } from '../../src/source/source-file.js';
import type { Rule } from '../rule.js';
import { nameOf } from '../wording.js';
import { enableRls } from './enable-rls.js';
import { openAccessTo } from './open-access.js';

export const rlsDisabled: Rule = {
  id: 'rls-disabled',
  level: 'error',
  category: 'security',
  advisorNames: ['rls_disabled_in_public'],
  fixes: 'unsafe',
  summary: 'A table or partition that an API role reaches with row-level security off.',
  description:
    'With RLS off, a grant covers every row. Supabase grants each new table in public to anon and authenticated, so the key that ships in the app is enough to read and change all of it. A partition is a table of its own: the policies of its parent do not guard it when it is named directly.',
  remedy:
    'Enable RLS and add a policy for each kind of access that clients need. If they need none, RLS with no policy keeps them out.',

  *check({ tables, access, catalog }) {
    for (const table of tables) {
      const isKnownOff = !table.rls && (table.origin === 'project' || table.rlsAt !== undefined);
      const open = isKnownOff && table.form !== 'foreign' ? openAccessTo(table, access) : undefined;
      if (!open) continue;
      const parent = table.isPartition ? table.parents.find(({ rls }) => rls) : undefined;
      const cause = parent ? `, and the policies of ${nameOf(parent)} do not guard its partitions` : '';
      yield {
        subject: table,
        message: `Row-level security is off on ${nameOf(table)}${cause}. ${open.sentence}`,
        at: table.rlsAt ?? headOf(table.at),
        related: [open.grant, { message: 'RLS is enabled on the parent alone.', at: parent?.rlsAt }],
        help: parent
          ? 'Enable RLS on the partition. It needs no policy: clients go through the parent.'
          : table.policies.length > 0
            ? 'Enable RLS, so that its policies apply.'
            : 'Enable RLS. That shuts clients out until you add a policy for what they need.',
        ...enableRls(table, catalog),
        doubts: open.doubts,
        claim: { kind: 'no-rls', table },
      };
    }
  },
};
