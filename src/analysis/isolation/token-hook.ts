// What Supabase's access token hook copies from the caller's rows into their token.
import type { Catalog } from '../../catalog/catalog.js';
import type { ColumnExpr, Expr, RelationSource } from '../../catalog/expression.js';
import type { Column, Routine } from '../../catalog/model.js';
import { isBuiltIn } from '../../catalog/types.js';
import { walk, withoutCasts } from '../../catalog/walk.js';
import { bodyOf } from '../bodies.js';
import { namesEntitlement, namesRank } from '../intent.js';
import { namesTenantColumn, wordsOf } from '../names.js';
import { pickOf } from '../predicate/session.js';

/** A row that the hook finds by the user's id. */
export interface HookedRow {
  readonly routine: Routine;
  readonly source: RelationSource;
  readonly user: Column;
  /** The other columns that it reads there. */
  readonly columns: readonly Column[];
  /** The words of the hook's texts, among which are the claims that it sets. */
  readonly keys: ReadonlySet<string>;
}

export function hookedRowsOf(catalog: Catalog): HookedRow[] {
  return catalog.platform === 'supabase' ? catalog.routines().filter(isHook).flatMap(rowsReadBy) : [];
}

function isHook({ name, inputs, returns }: Routine): boolean {
  const words = wordsOf(name);
  const isNamedSo = words.includes('hook') && (words.includes('token') || words.includes('claim'));
  return isNamedSo && inputs.length === 1 && returns !== undefined && isBuiltIn(returns, 'json', 'jsonb');
}

function rowsReadBy(routine: Routine): HookedRow[] {
  const [users, read, keys] = [[] as ColumnExpr[], [] as ColumnExpr[], new Set<string>()];
  const note = (expr: Expr) => {
    if (expr.kind === 'column') read.push(expr);
    if (expr.kind === 'constant') for (const key of String(expr.value).split(/\W+/)) keys.add(key);
    if (expr.kind !== 'operator' || expr.operator !== '=' || !expr.left) return;
    const sides = [expr.left, expr.right].map(withoutCasts);
    if (sides.some((side) => pickOf(side)?.keys.join() === 'user_id'))
      users.push(...sides.filter((side) => side.kind === 'column'));
  };
  for (const root of bodyOf(routine)?.evaluates ?? []) walk(root, { expr: note });
  return users.flatMap(({ source, column: user }) => {
    const columns = read.flatMap((each) => (each.source === source && each.column !== user ? (each.column ?? []) : []));
    return user && source.kind === 'relation' ? [{ routine, source, user, columns, keys }] : [];
  });
}

/** The columns that a claim seems to be made of, going by their names. */
export function columnsBehind(claim: string, { columns, keys }: HookedRow): Column[] {
  if (!keys.has(claim)) return [];
  const isRank = (name: string) => namesEntitlement(name) || namesRank(name);
  const isAlike = (name: string) =>
    name === claim || (isRank(claim) && isRank(name)) || (namesTenantColumn(claim) && namesTenantColumn(name));
  return [...new Set(columns.filter(({ name }) => isAlike(name)))];
}
