import { byObject } from '../../source/memo.js';
import { namesUser } from '../names.js';
import {
  type Atom,
  type Comparison,
  columnsOf,
  type ColumnTerm,
  type Predicate,
  type RowVariable,
  type Term,
  termsOf,
} from './model.js';
import { isIdentity } from './session.js';

/** One way for a predicate to hold: there are such rows that all the atoms hold. */
export interface Path {
  readonly rows: readonly RowVariable[];
  readonly atoms: readonly Atom[];
}

const MOST_PATHS = 300;

/** Where an AND would make too many, it stands as one unknown condition and `onLimit` is called. */
export function pathsOf(predicate: Predicate, onLimit?: () => void): Path[] {
  if (typeof predicate === 'boolean') return predicate ? [{ rows: [], atoms: [] }] : [];
  if (predicate.kind === 'exists')
    return pathsOf(predicate.where, onLimit).map(({ rows, atoms }) => ({ rows: [predicate.row, ...rows], atoms }));
  if (!('args' in predicate)) return [{ rows: [], atoms: [predicate] }];
  const alternatives = predicate.args.map((arg) => pathsOf(arg, onLimit));
  if (predicate.kind === 'or') return alternatives.flat();
  if (alternatives.reduce((count, { length }) => count * length, 1) > MOST_PATHS) {
    onLimit?.();
    return pathsOf({ kind: 'unknown', terms: [...termsOf(predicate), { kind: 'derived', from: [], isOpaque: true }] });
  }
  return alternatives.reduce((paths, more) =>
    paths.flatMap((path) =>
      more.map(({ rows, atoms }) => ({ rows: [...path.rows, ...rows], atoms: [...path.atoms, ...atoms] })),
    ),
  );
}

/** Each equality that has a column on one side, from the side of that column. */
export function equalitiesOf({
  atoms,
}: Path): { readonly column: ColumnTerm; readonly other: Term; readonly atom: Comparison }[] {
  return atoms.flatMap((atom) => {
    if (atom.kind !== 'compare' || atom.operator !== '=') return [];
    const sides = [[atom.left, atom.right] as const, [atom.right, atom.left] as const];
    return sides.flatMap(([column, other]) => (column.kind === 'column' ? [{ column, other, atom }] : []));
  });
}

/** The columns that the path compares with the caller. A setting of any name is the caller, next to a user's column. */
export const callerColumnsOf = byObject((path: Path): readonly ColumnTerm[] => {
  const isCaller = (column: ColumnTerm, other: Term) =>
    isIdentity(other) || (other.kind === 'setting' && namesUser(column.name));
  return equalitiesOf(path).flatMap(({ column, other }) => (isCaller(column, other) ? [column] : []));
});

/** A row, and the rows that the path's conditions link it to, directly or through any other but `apart`. */
export function linkedRows(row: RowVariable, { atoms }: Path, apart?: RowVariable): Set<RowVariable> {
  // An inequality leaves every other tenant in.
  const links = atoms
    .filter((atom) => atom.kind !== 'compare' || atom.operator !== '<>')
    .map((atom) => columnsOf(atom).flatMap((column) => (column.row === apart ? [] : [column.row])));
  const linked = new Set([row]);
  for (const each of linked)
    for (const link of links) if (link.includes(each)) for (const other of link) linked.add(other);
  return linked;
}
