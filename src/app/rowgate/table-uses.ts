// The tables that one call on a builder reaches, and whether RowGate sees it do so.
import { inside, optionsOf, type Tracer } from '../trace/tracer.js';
import { textOf } from '../tree.js';
import type { Builder, Step } from './builders.js';
import { bareName, type Bypass, type Slot, type Store, type TablePolicy, type TableUse } from './model.js';

const UPDATE: Slot[] = ['update.filter', 'update.check'];
const STATEMENTS = new Map<string, readonly Slot[]>([
  ['selectFrom', ['select.filter']],
  ['insertInto', ['insert.check']],
  ['updateTable', UPDATE],
  ['deleteFrom', ['delete.filter']],
  ['mergeInto', ['insert.check', ...UPDATE, 'delete.filter']],
  ['replaceInto', ['insert.check', 'delete.filter']],
]);
const JOIN = /^(inner|left|right|full|cross)Join(Lateral)?$/;
const UNHOOKED = /^(mergeInto|replaceInto|from|using)$/;
/** The method that must come straight after the statement's, and the check that is skipped otherwise. */
const HOOKS = new Map<string, readonly [string, Slot]>([
  ['set', ['updateTable', 'update.check']],
  ['values', ['insertInto', 'insert.check']],
]);

export const reachesTables = (method: string): boolean =>
  STATEMENTS.has(method) ||
  HOOKS.has(method) ||
  JOIN.test(method) ||
  /^(from|using|clearWhere|onConflict)$/.test(method);

export const statementOf = ({ steps }: Builder): Step | undefined =>
  steps.findLast(({ method }) => STATEMENTS.has(method));

export function policyFor(table: string, { policies }: Store): TablePolicy | undefined {
  const isSameTable = (key: string) => key === bareName(table) || bareName(key) === table;
  return policies.get(table) ?? [...policies.values()].find(({ key }) => isSameTable(key));
}

/** The tables whose filters a builder has in its WHERE. */
export function filteredBy(builder: Builder, tracer: Tracer): { table: string; slot: Slot }[] {
  return builder.steps.flatMap((step) => {
    const slots: readonly Slot[] = JOIN.test(step.method) ? ['select.filter'] : (STATEMENTS.get(step.method) ?? []);
    const slot = slots.find((each) => each.endsWith('filter'));
    return slot ? tablesOf(step, tracer).map((table) => ({ table, slot })) : [];
  });
}

export function tableUsesOf(step: Step, builder: Builder, tracer: Tracer): Omit<TableUse, 'isBackground'>[] {
  const { method } = step;
  const { store, gate, ungatedAt, escape } = builder;
  const statement = STATEMENTS.has(method) ? step : statementOf(builder);
  const use = (table: string, slots: readonly Slot[], own?: Bypass) => {
    const policy = policyFor(table, store);
    const spelling: Bypass | undefined =
      policy && policy.key !== table ? { kind: 'other-spelling', method, at: step.at } : undefined;
    // An escaped callback is at fault only where it names a table.
    const lost = escape?.kind === 'callback' ? { ...escape, at: step.at } : escape;
    const bypass = gate === 'gated' ? (lost ?? own ?? spelling) : undefined;
    return { store, gate, ungatedAt, table, policy, slots, bypass, at: step.at, statementAt: (statement ?? step).at };
  };
  if (STATEMENTS.has(method) || JOIN.test(method) || UNHOOKED.test(method)) {
    const own: Bypass | undefined = UNHOOKED.test(method)
      ? { kind: 'unhooked-method', method, at: step.at }
      : undefined;
    return tablesOf(step, tracer).map((table) => use(table, STATEMENTS.get(method) ?? ['select.filter'], own));
  }
  if (!statement || gate !== 'gated' || (escape && escape.kind !== 'callback')) return [];
  if (method === 'clearWhere')
    return filteredBy(builder, tracer).map(({ table, slot }) =>
      use(table, [slot], { kind: 'clear-where', method, at: step.at }),
    );
  if (escape) return [];
  const tables = tablesOf(statement, tracer);
  if (method === 'onConflict') {
    const { tree, node } = step.site;
    const update = tree.calls.find(
      (call) =>
        call.start > node.callee.end &&
        call.end <= node.end &&
        tree.module.file.text.startsWith('doUpdateSet', tree.atCall(call).start),
    );
    return update
      ? tables.map((table) => use(table, UPDATE, { kind: 'upsert', method: 'doUpdateSet', at: tree.atCall(update) }))
      : [];
  }
  const [opener, slot] = HOOKS.get(method) ?? [];
  const between = builder.steps[builder.steps.indexOf(statement) + 1];
  // RowGate refuses `columns` and `expression` aloud.
  if (!slot || !between || statement.method !== opener || /^(columns|expression)$/.test(between.method)) return [];
  return tables.map((table) => use(table, [slot], { kind: 'call-order', method: between.method, at: step.at }));
}

/** RowGate takes the text before the first space. */
function tablesOf({ site }: Step, tracer: Tracer): string[] {
  return optionsOf(tracer.argument(site, 0)).flatMap((value) => {
    if (value.kind !== 'written') return [];
    const { node } = value.site;
    const names =
      node.type === 'ArrayExpression'
        ? node.elements.map((each) => (each ? tracer.text(inside(value.site, each)) : undefined))
        : [textOf(node)];
    return names.flatMap((name) => name?.split(' ', 1) ?? []);
  });
}
