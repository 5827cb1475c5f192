import type { Handler, Slot } from '../../src/app/rowgate/model.js';
import { didYouMean } from '../../src/config/suggest.js';
import { appRule } from '../app/app-rule.js';
import type { Problem } from '../rule.js';
import { type ListedTable, listedTables, VERBS } from './tables.js';

const TIE = 'Compare the owner or tenant column with the context.';

export const rowgateIneffectivePolicy = appRule({
  id: 'rowgate-ineffective-policy',
  level: 'error',
  category: 'security',
  summary: 'A RowGate policy that does not do what it seems to.',
  description:
    'A handler is always true, ignores the context, has the wrong signature or stands where RowGate never looks; or the policy is for a table that does not exist. RowGate says nothing about any of these.',
  remedy: `${TIE} A filter is (builder, table) => builder, and a check is (db, row) => boolean.`,

  *checkApp(app) {
    for (const listed of listedTables(app)) {
      const { store, policy, subject, gated, relation } = listed;
      const tables = app.databaseOf(store.path)?.hasGaps ? [] : (gated?.model.tables ?? []);
      if (!relation && tables.length > 0 && tables.every(({ origin }) => origin === 'project')) {
        const suggestion = didYouMean(
          policy.key,
          tables.map(({ name }) => name),
        );
        const message = `The policy for ${policy.key} guards nothing: the database has no table of that name.${suggestion}`;
        const help = 'Use the exact name that queries use for the table, or remove the policy.';
        yield { subject, severity: 'warning', message, at: policy.at, help };
      }
      for (const { name, at } of policy.strays) {
        const message = `RowGate never reads ${name} in the policy for ${policy.key}, so it guards nothing.`;
        const help = 'Only select.filter, insert.check, update.filter, update.check and delete.filter are read.';
        yield { subject, severity: 'warning', message, at, help, key: name };
      }
      for (const [slot, handler] of policy.handlers) {
        const fault = faultOf(slot, handler, listed);
        if (fault)
          yield {
            ...fault,
            subject,
            message: `The ${slot} of ${policy.key} ${fault.message}`,
            at: handler.at,
            key: slot,
          };
      }
    }
  },
});

function faultOf(
  slot: Slot,
  { verdict }: Handler,
  { owner, isLookup }: ListedTable,
): Pick<Problem, 'severity' | 'message' | 'help'> | undefined {
  const isFilter = slot.endsWith('filter');
  switch (verdict) {
    case 'passes-all':
      if (isLookup && slot === 'select.filter') return undefined;
      return {
        severity: isLookup ? 'warning' : 'error',
        message: `${isFilter ? 'returns its builder unchanged' : 'is always true'}, so any caller can ${VERBS[slot]}.`,
        help: isFilter ? `${TIE} Builders are immutable: return the result of where().` : TIE,
      };
    case 'ignores-context':
      if (isLookup) return undefined;
      return {
        severity: 'warning',
        message: `never uses the context, so it admits the same rows for every caller${owner ? `, whatever their ${owner.name}` : ''}.`,
        help: TIE,
      };
    case 'takes-row-first':
      return {
        message:
          'reads the row from its first parameter, which is the connection. A test with === rejects every row, and one with !== accepts every row.',
        help: 'Write it as (db, row) => ….',
      };
    case 'returns-nothing':
    case 'returns-no-builder':
      return {
        message: `returns ${verdict === 'returns-nothing' ? 'nothing' : 'no query builder'}, so every such query fails.`,
        help: isFilter
          ? 'Write it as (q, table) => q.where(…), and not async.'
          : 'Return true for a row that is allowed.',
      };
    default:
      return undefined;
  }
}
