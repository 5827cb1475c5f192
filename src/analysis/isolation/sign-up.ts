// What triggers on auth.users write for each new user.
import type { Catalog } from '../../catalog/catalog.js';
import type { Expr, Write } from '../../catalog/expression.js';
import type { Column, Routine, Table } from '../../catalog/model.js';
import { someExpr, withoutCasts } from '../../catalog/walk.js';
import { bodyOf } from '../bodies.js';
import { pickOf } from '../predicate/session.js';
import { readsOf } from '../reads.js';
import { USER_METADATA_COLUMN } from './user-metadata.js';

/** A column that takes its value from what the user sent when signing up. */
export interface Copy {
  readonly routine: Routine;
  readonly column: Column;
  readonly key: string;
  readonly expr: Expr;
}

function routinesOf(catalog: Catalog): Routine[] {
  const { triggers = [] } = catalog.schemas.get('auth')?.relations.get('users') ?? {};
  const routines = new Set(
    triggers.flatMap(({ enabled, events, routine }) =>
      enabled && events.includes('insert') && routine ? [routine] : [],
    ),
  );
  for (const routine of routines)
    for (const each of bodyOf(routine)?.evaluates ?? [])
      for (const call of readsOf(each).calls) for (const called of call.routines) routines.add(called);
  return [...routines];
}

function insertsOf(routine: Routine): { table: Table; write: Write }[] {
  return (bodyOf(routine)?.evaluates ?? []).flatMap((expr) => {
    const write = expr.kind === 'subquery' && expr.query.kind === 'write' ? expr.query : undefined;
    const table = write?.insert && write.target.kind === 'relation' ? write.target.relation : undefined;
    return write && table?.kind === 'table' ? [{ table, write }] : [];
  });
}

export function isFilledAtSignUp(table: Table, catalog: Catalog): boolean {
  return routinesOf(catalog).some((routine) => insertsOf(routine).some((insert) => insert.table === table));
}

export function copiesOfMetadata(catalog: Catalog): Copy[] {
  return routinesOf(catalog).flatMap((routine) =>
    insertsOf(routine).flatMap(({ table, write: { insert } }) => {
      const values =
        insert?.rows?.kind === 'values' ? insert.rows.rows[0] : insert?.rows?.outputs.map(({ expr }) => expr);
      return (values ?? []).flatMap((expr, place) => {
        const column = insert?.columns
          ? table.columns.find(({ name }) => name === insert.columns?.[place])
          : table.columns[place];
        const key = metadataKeyOf(expr);
        return column && key !== undefined && !isChecked(key, routine) ? [{ routine, column, key, expr }] : [];
      });
    }),
  );
}

function metadataKeyOf(value: Expr): string | undefined {
  const expr = withoutCasts(value);
  if (expr.kind === 'call' && ['coalesce', 'nullif', 'lower', 'btrim'].includes(expr.name))
    return expr.args.map(metadataKeyOf).find((key) => key !== undefined);
  const pick = pickOf(expr);
  return pick?.of.kind === 'field' && pick.of.name === USER_METADATA_COLUMN ? pick.keys.join('.') : undefined;
}

/** Whether the routine compares the value with anything, as a list of allowed values does. */
function isChecked(key: string, routine: Routine): boolean {
  const compares = (expr: Expr) =>
    (expr.kind === 'quantified' || (expr.kind === 'operator' && ['=', '<>'].includes(expr.operator))) &&
    [expr.left, expr.right].some((side) => side !== undefined && metadataKeyOf(side) === key);
  return (bodyOf(routine)?.evaluates ?? []).some((each) => someExpr(each, compares));
}
