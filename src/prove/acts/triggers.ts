// Tells a trigger that guards whose a row is from one that may only dislike the made-up values.
import { mentions } from '../../analysis/body-words.js';
import type { Model } from '../../analysis/model.js';
import type { Trigger } from '../../catalog/model.js';
import { fullName } from '../../catalog/quote.js';
import { someExpr } from '../../catalog/walk.js';
import { columnRolesOf } from '../world/column-roles.js';

/** The row that a statement writes. */
export interface Written {
  readonly table: string;
  /** The columns whose new values are the point of the statement. */
  readonly pinned: readonly string[];
}

/** Those whose answer may turn on a value that was left to chance, in the row or in a table that they look at. */
export function choosyTriggersOn(model: Model, { table, pinned }: Written): Trigger[] {
  const tables = model.catalog.tables();
  const own = tables.find((each) => fullName(each) === table);
  if (!own) return [];
  const roles = columnRolesOf(model);
  const loose = own.columns.filter(({ name }) => !pinned.includes(name) && roles.of(table, name) === undefined);
  return own.triggers.filter(({ enabled, routine, columns, when }) => {
    const says = (word: string) => routine !== undefined && mentions(routine, word);
    const readsLoose = loose.some(
      (column) =>
        says(column.name) ||
        columns.includes(column) ||
        (when !== undefined && someExpr(when, (expr) => expr.kind === 'column' && expr.name === column.name)),
    );
    const asksWhoCalls = says('auth') || says('current_setting');
    return enabled && (readsLoose || (!asksWhoCalls && tables.some(({ name }) => says(name))));
  });
}
