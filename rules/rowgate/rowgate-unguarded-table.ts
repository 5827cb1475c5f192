import { enforcingStores, gatedTablesOf } from '../../src/analysis/clients/gated-tables.js';
import { doubtsAbout } from '../../src/analysis/model.js';
import { appRule } from '../app/app-rule.js';
import { nameOf } from '../wording.js';

export const rowgateUnguardedTable = appRule({
  id: 'rowgate-unguarded-table',
  level: 'error',
  category: 'security',
  summary: 'An owned or tenant table has no RowGate policy.',
  description:
    'RowGate leaves a table with no policy fully open, also on a gated handle. That is meant for lookup tables, which are not reported. Nor is a table that RLS guards.',
  remedy: "Add a policy that ties each operation to the table's owner or tenant column.",

  *checkApp(app) {
    for (const model of new Set(enforcingStores(app).map(({ path }) => app.databaseOf(path)?.model))) {
      const gated = gatedTablesOf(app, model);
      const [store] = gated?.stores ?? [];
      if (!gated || !store || gated.stores.some(({ isOpen }) => isOpen)) continue;
      const uses = app
        .rowGate()
        .uses.filter((use) => use.gate === 'gated' && !use.policy && gated.stores.includes(use.store));
      for (const table of gated.model.tables) {
        if (table.origin !== 'project' || table.isPartition || gated.policyOf(table)) continue;
        const [use] = uses.filter((each) => gated.named(each.table).includes(table));
        // On Supabase a server connects as postgres, which bypasses RLS.
        if (table.rls && !(use && gated.model.catalog.platform === 'supabase')) continue;
        const owner = gated.ownerColumnOf(table);
        const column = owner ?? (use && gated.parentColumnOf(table));
        if (!column) continue;
        const reach = use ? 'This gated query reaches' : 'A gated query on it would reach';
        yield {
          subject: table,
          severity: use && owner && !table.rls ? 'error' : 'warning',
          message: `${nameOf(table)} is scoped by ${column.name} and has no RowGate policy. ${reach} everyone's rows${table.rls ? ', if the connection bypasses RLS' : ''}.`,
          at: use?.at ?? store.policyAt,
          related: [
            { message: 'The policies are here.', at: use && store.policyAt },
            { message: 'The table is created here.', at: table.at },
          ],
          help: `Add a policy for ${table.name} that ties ${column.name} to the context in all five handlers.`,
          doubts: doubtsAbout(table, 'definition', 'rls'),
        };
      }
    }
  },
});
