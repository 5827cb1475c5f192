import { type Slot, SLOTS, type TablePolicy } from '../../src/app/rowgate/model.js';
import { appRule } from '../app/app-rule.js';
import { listOf } from '../wording.js';
import { listedTables, VERBS } from './tables.js';

export const rowgateMissingHandler = appRule({
  id: 'rowgate-missing-handler',
  level: 'error',
  category: 'security',
  summary: "A table's RowGate policy lacks a filter or a check, so that operation is open.",
  description:
    'RowGate fails open: with only select defined, a gated deleteFrom deletes every row. It is an error where the code runs the operation.',
  remedy:
    'Give each table all five of select.filter, insert.check, update.filter, update.check and delete.filter. To forbid an operation, give it a check that returns false or a filter that matches nothing.',

  *checkApp(app) {
    for (const { policy, subject, isLookup } of listedTables(app)) {
      const missing = SLOTS.filter((slot) => isNeeded(slot, policy) && !(isLookup && slot === 'select.filter'));
      const runs = app
        .rowGate()
        .uses.filter(
          (use) => use.policy === policy && use.gate === 'gated' && use.slots.some((slot) => missing.includes(slot)),
        );
      if (missing.length === 0 || (isLookup && runs.length === 0)) continue;
      yield {
        subject,
        severity: runs.length > 0 ? 'error' : 'warning',
        message: `The policy for ${policy.key} has no ${listOf(missing)}, and RowGate fails open: a gated query can ${listOf(missing.map((slot) => VERBS[slot]))}.`,
        at: policy.at,
        related: runs.slice(0, 3).map(({ at }) => ({ message: 'This runs unguarded.', at })),
        help: `Add ${listOf(missing)}. To forbid an operation, use \`check: async () => false\` or \`filter: (q) => q.where((eb) => eb.lit(false))\`.`,
        key: policy.at.file.path,
        details: { missing },
      };
    }
  },
});

/** An update that one handler forbids needs no other. */
function isNeeded(slot: Slot, { handlers }: TablePolicy): boolean {
  const isForbidden = (['update.filter', 'update.check'] as const).some(
    (each) => handlers.get(each)?.verdict === 'denies-all',
  );
  return !handlers.has(slot) && !(slot.startsWith('update') && isForbidden);
}
