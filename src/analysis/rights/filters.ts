// What a way's conditions on the row amount to.
import type { Constant } from '../../catalog/expression.js';
import type { Column } from '../../catalog/model.js';
import { sessionInputsOf } from './callers.js';
import { namesSharing, wordsOf } from '../names.js';
import { compare } from '../predicate/compare.js';
import {
  type Atom,
  columnsOf,
  type ColumnTerm,
  isAbsenceTest,
  isPresenceTest,
  termsOf,
  textsOf,
} from '../predicate/model.js';
import { admitsStrangers, type Way } from './rights.js';
import { isLookup, type Lookup, ownColumnsOf } from './ways.js';

const DISCARDED = ['deleted', 'archived', 'removed', 'trashed'];

const atomsOf = (filter: Atom | Lookup) => (isLookup(filter) ? filter.atoms : [filter]);

/** One that nearly every row meets: it is not deleted, it has a value, it is not the caller's, its parent exists. */
export function isIncidental(filter: Atom | Lookup): boolean {
  // A parent is found by its own key. Any other match is a list that the row must be on.
  const isParentKey = ({ name, row }: ColumnTerm) => name === 'id' && isLookup(filter) && filter.rows.includes(row);
  return atomsOf(filter).every((atom) => {
    const columns = columnsOf(atom);
    if (isAbsenceTest(atom)) return false;
    if (
      sessionInputsOf(atom).length > 0 ||
      columns.some(({ name }) => wordsOf(name).some((word) => DISCARDED.includes(word)))
    )
      return true;
    if (isPresenceTest(atom)) return columns.every(({ name }) => wordsOf(name).at(-1) === 'id');
    return atom.kind === 'compare' && atom.operator === '=' && columns.length === 2 && columns.some(isParentKey);
  });
}

/** The filters that leave out rows worth having. A bucket counts as a table of its own. */
export function realFiltersOf(way: Way): (Atom | Lookup)[] {
  return way.filters.filter((filter) => !isIncidental(filter) && bucketOf(filter) === undefined);
}

/** Whether a stranger gets at practically every row. */
export function isWideOpen(way: Way): boolean {
  return admitsStrangers(way) && realFiltersOf(way).length === 0;
}

export function bucketOf(filter: Atom | Lookup): string | undefined {
  if (isLookup(filter) || filter.kind !== 'compare' || filter.operator !== '=') return undefined;
  const [column] = columnsOf(filter);
  return column?.name === 'bucket_id' && column.row.relation.origin === 'platform' ? textsOf(filter)[0] : undefined;
}

/** Whether it picks rows that are marked as shared, or that are nobody's. */
export function picksSharedRows(filter: Atom | Lookup): boolean {
  const names = [
    ...atomsOf(filter).flatMap((atom) => [...columnsOf(atom).map(({ name }) => name), ...textsOf(atom)]),
    ...(isLookup(filter) ? filter.rows.map(({ relation }) => relation.name) : []),
  ];
  return picksOwnerlessRows(filter) || names.some((name) => namesSharing(name) || name.includes('private'));
}

export function picksOwnerlessRows(filter: Atom | Lookup): boolean {
  return atomsOf(filter).some(
    (atom) =>
      atom.kind === 'is-null' &&
      columnsOf(atom).some(({ name }) => ['id', 'by', 'owner'].includes(wordsOf(name).at(-1) ?? '')),
  );
}

/** Whether a way lets a new row have this value in a column, or any value if none is given. */
export function letsThrough(way: Way, column: Column, value?: Constant): boolean {
  if (way.ties.some(({ columns }) => columns.some((each) => each.column === column))) return false;
  return way.filters
    .filter((filter) => ownColumnsOf(filter, column.relation).includes(column))
    .every((filter) => {
      if (isLookup(filter)) return isIncidental(filter);
      return isPresenceTest(filter) || (value !== undefined && holdsFor(filter, value) === true);
    });
}

/** What a comparison of one column with a constant comes to, if the column has this value. */
export function holdsFor(atom: Atom, value: Constant): boolean | undefined {
  if (atom.kind === 'not') {
    const outcome = atom.arg.kind === 'exists' ? undefined : holdsFor(atom.arg, value);
    return outcome === undefined ? undefined : !outcome;
  }
  if (atom.kind === 'is-null') return atom.term.kind === 'column' ? value === null : undefined;
  if (atom.kind !== 'compare' || !termsOf(atom).some(({ kind }) => kind === 'constant')) return undefined;
  const given = { kind: 'constant', value } as const;
  const [left, right] = [
    atom.left.kind === 'column' ? given : atom.left,
    atom.right.kind === 'column' ? given : atom.right,
  ];
  const outcome = compare(atom.operator, left, right, atom.expr);
  return typeof outcome === 'boolean' ? outcome : undefined;
}
