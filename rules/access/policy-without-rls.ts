import { doubtsAbout } from '../../src/analysis/model.js';
import { headOf } from '../../src/source/source-file.js';
import type { Rule } from '../rule.js';
import { nameOf } from '../wording.js';
import { enableRls } from './enable-rls.js';
import { openAccessTo } from './open-access.js';

const MOST_POLICIES_SHOWN = 3;

export const policyWithoutRls: Rule = {
  id: 'policy-without-rls',
  level: 'error',
  category: 'security',
  advisorNames: ['policy_exists_rls_disabled'],
  fixes: 'unsafe',
  summary: 'Policies on a table whose row-level security is off.',
  description:
    'Postgres accepts CREATE POLICY on any table, but applies policies only once RLS is enabled. Until then the table looks protected and is not. It is an error where an API role reaches the table, and a warning where none does yet.',
  remedy: 'Enable RLS on the table. If the policies are left over, drop them.',

  *check({ tables, access, catalog }) {
    for (const table of tables) {
      const { policies } = table;
      if (table.rls || policies.length === 0 || (table.origin === 'assumed' && !table.rlsAt)) continue;
      const open = openAccessTo(table, access);
      const ignored = policies.length === 1 ? 'its policy is ignored' : `its ${policies.length} policies are ignored`;
      const notes = policies
        .slice(0, MOST_POLICIES_SHOWN)
        .map(({ name, at }) => ({ message: `Policy "${name}" has no effect.`, at: headOf(at) }));
      yield {
        subject: table,
        severity: open ? 'error' : 'warning',
        message: `Row-level security is off on ${nameOf(table)}, so ${ignored}. ${open?.sentence ?? 'No API role reaches it yet; the first grant will open every row.'}`,
        at: table.rlsAt ?? headOf(policies[0]?.at),
        related: table.rlsAt ? notes : notes.slice(1),
        help: 'Enable RLS.',
        ...enableRls(table, catalog),
        doubts: open?.doubts ?? doubtsAbout(table, 'definition', 'rls'),
      };
    }
  },
};
