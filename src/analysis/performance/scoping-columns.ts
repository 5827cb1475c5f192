import type { Clause, Column, Index, Table } from '../../catalog/model.js';
import type { Expr } from '../../catalog/expression.js';
import { isBuiltIn } from '../../catalog/types.js';
import { someExpr } from '../../catalog/walk.js';
import { indexesOf } from './json-filters.js';
import { meaningOf } from '../predicate/meaning.js';
import { inputsOf } from '../predicate/model.js';
import { equalitiesOf } from '../predicate/paths.js';

/** A column by which a policy picks the caller's rows. */
export interface Scoping {
  readonly column: Column;
  readonly condition: Expr;
}

/** For each way through a clause that no index serves, the first column that ties the row to the caller. */
export function findUnindexedScopes(table: Table, clause: Clause): Scoping[] {
  const { paths, row } = meaningOf(clause);
  const indexes = indexesOf(table);
  if (paths.some(({ atoms, rows }) => atoms.length + rows.length === 0)) return [];
  return paths.flatMap((path) => {
    const equalities = equalitiesOf(path).flatMap(({ column: { column, row: of }, other, atom }) =>
      column && of === row ? [{ column, other, condition: atom.expr }] : [],
    );
    const scopes = equalities.filter(
      ({ column, other }) =>
        isSelective(column) && inputsOf([other]).some((input) => input.kind !== 'column' || input.row !== row),
    );
    const isServed = (index: Index) => {
      const keyed = index.keys.map(({ expr }) =>
        equalities.filter(({ column }) => someExpr(expr, (each) => each.kind === 'column' && each.column === column)),
      );
      const gap = keyed.findIndex(({ length }) => length === 0);
      return (gap < 0 ? keyed : keyed.slice(0, gap)).flat().some((each) => scopes.includes(each));
    };
    return indexes.some(isServed) ? [] : scopes.slice(0, 1);
  });
}

/** Flags and enums pick too many rows for an index to help, and arrays and JSON are not compared whole. */
function isSelective({ type }: Column): boolean {
  const isEnum = type?.definition?.kind === 'type' && type.definition.form === 'enum';
  return type !== undefined && !type.isArray && !isEnum && !isBuiltIn(type, 'bool', 'json', 'jsonb');
}
