import type { Application } from '../../src/analysis/clients/application.js';
import { type Bypass, type BypassKind, type RawSql, restricts, type TableUse } from '../../src/app/rowgate/model.js';
import { appRule, groupedByPlace } from '../app/app-rule.js';
import type { Problem } from '../rule.js';
import { listOf } from '../wording.js';
import { gatedTablesFor, subjectFor, VERBS } from './tables.js';

/** What goes wrong, and what to do. */
const WORDING: Record<BypassKind, (method: string, use: TableUse) => readonly [string, string]> = {
  transaction: (method) => [
    `After ${method}() the transaction's handle is raw`,
    'Call execute() straight after transaction(), and set the mode with SET TRANSACTION inside it.',
  ],
  connection: () => [
    'The handle that connection() gives is raw',
    'Use transaction().execute(), whose handle is gated.',
  ],
  callback: (method) => [
    `RowGate does not see into this callback of ${method}()`,
    'Build the subquery from the gated handle itself, and not from the parameter of the callback.',
  ],
  'unhooked-method': (method) => [
    `RowGate does not guard ${method}()`,
    'Use selectFrom, insertInto, updateTable and deleteFrom, with subqueries built from the gated handle.',
  ],
  'call-order': (method, { slots }) => {
    const hook = slots.includes('update.check') ? 'set()' : 'values()';
    return [`Calling ${method}() before ${hook} skips the check`, `Call ${hook} first, and once.`];
  },
  upsert: () => ['doUpdateSet() gets no update policy', 'Use a gated updateTable() for the row that is already there.'],
  'clear-where': () => ["clearWhere() removes the policy's filter too", 'Start a new query from the gated handle.'],
  'other-spelling': (_, { table, policy }) => [
    `RowGate looks for a policy under "${table}", and it is under "${policy?.key ?? ''}"`,
    "Spell the table as the policy's key does, and name a schema with withSchema().",
  ],
};

export const rowgateUnenforcedQuery = appRule({
  id: 'rowgate-unenforced-query',
  level: 'error',
  category: 'security',
  summary: 'A query on a gated handle that RowGate silently leaves unguarded.',
  description:
    "RowGate's proxy sees only some of Kysely's methods, in some orders. Raw SQL, most callbacks and several kinds of statement run without the policy, and nothing throws.",
  remedy: 'Write the query in a form that RowGate enforces, or guard the table with RLS as well.',

  *checkApp(app) {
    const { uses, rawSql } = app.rowGate();
    const bypassing = uses.filter(
      (use): use is TableUse & { bypass: Bypass } =>
        use.bypass !== undefined && restricts(use.policy, use.slots) && !isAnotherTable(use, app),
    );
    for (const group of groupedByPlace(bypassing, ({ bypass }) => bypass.at)) {
      const [use] = group;
      if (!use || use.store.prismaAt) continue;
      const { kind, method, at } = use.bypass;
      const [cause, help] = WORDING[kind](method, use);
      const verbs = group.flatMap(({ policy, slots }) =>
        slots.filter((slot) => restricts(policy, [slot])).map((slot) => VERBS[slot]),
      );
      yield {
        subject: subjectFor(use.table, gatedTablesFor(app, use.store)),
        message: `${cause}, so in ${listOf(group.map(({ table }) => table))} a caller can ${listOf(verbs)}.`,
        at,
        related: [
          { message: 'This runs unguarded.', at: kind === 'transaction' || kind === 'connection' ? use.at : undefined },
        ],
        help,
        key: `${kind} ${at.file.path}`,
      };
    }
    const raw = rawSql.filter(({ gate, store }) => gate === 'gated' && !store.prismaAt);
    for (const [sql] of groupedByPlace(raw, ({ at }) => at)) if (sql) yield problemOf(sql, app);
  },
});

function problemOf({ store, form, policies, hasBareOr, isDynamic, at }: RawSql, app: Application): Problem {
  const tables = listOf(policies.map(({ key }) => key));
  const isUnknown = isDynamic && !hasBareOr && (form === 'condition' || policies.length === 0);
  return {
    subject: policies[0] ? subjectFor(policies[0].key, gatedTablesFor(app, store)) : at.file,
    severity: isUnknown ? 'warning' : 'error',
    message: hasBareOr
      ? `The OR in this raw condition escapes the policy's filter, so a caller reaches anyone's rows in ${tables}.`
      : isUnknown
        ? "RowGate does not guard raw SQL, and this text is known only at run time: it may reach anyone's rows."
        : `RowGate does not guard raw SQL, even on a gated handle, so a caller reaches anyone's rows in ${tables}.`,
    at,
    help: hasBareOr
      ? 'Put the condition in brackets, or use eb.or([…]).'
      : 'Write it with the query builder. If it must be raw, narrow the rows in the SQL and use ungated() to say so.',
    key: `raw ${at.file.path}`,
  };
}

/** `audit.trips` is not what a policy for `trips` means, if `public.trips` is there too. */
function isAnotherTable({ table, policy, store }: TableUse, app: Application): boolean {
  const namesakes = policy && policy.key !== table ? (gatedTablesFor(app, store)?.named(policy.key) ?? []) : [];
  return namesakes.length > 1 && !table.startsWith('public.');
}
