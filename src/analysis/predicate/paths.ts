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

interface Equality {
  readonly column: ColumnTerm;
  readonly other: Term;
  readonly atom: Comparison;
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
export function equalitiesOf({ atoms }: Path): Equality[] {
  const equalities: Equality[] = [];
  for (const atom of atoms) {
    if (atom.kind !== 'compare' || atom.operator !== '=') continue;
    const { left, right } = atom;
    if (left.kind === 'column') equalities.push({ column: left, other: right, atom });
    if (right.kind === 'column') equalities.push({ column: right, other: left, atom });
  }
  return equalities;
}

/** The columns that the path compares with the caller. A setting of any name is the caller, next to a user's column. */
export const callerColumnsOf = byObject((path: Path): readonly ColumnTerm[] => {
  const isCaller = (column: ColumnTerm, other: Term) =>
    isIdentity(other) || (other.kind === 'setting' && namesUser(column.name));
  return equalitiesOf(path).flatMap(({ column, other }) => (isCaller(column, other) ? [column] : []));
});

/** A row, and the rows that the path's conditions link it to, directly or through any other but `apart`. */
export function linkedRows(row: RowVariable, { atoms }: Path, apart?: RowVariable): Set<RowVariable> {
  const links = atoms.map(rowsLinkedBy).filter(({ length }) => length > 1);
  const linked = new Set([row]);
  for (const each of row === apart ? [] : linked)
    for (const link of links) if (link.includes(each)) for (const other of link) if (other !== apart) linked.add(other);
  return linked;
}

/** An inequality leaves every other tenant in. */
const rowsLinkedBy = byObject((atom: Atom) =>
  atom.kind === 'compare' && atom.operator === '<>' ? [] : [...new Set(columnsOf(atom).map(({ row }) => row))],
);
