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

/** One way for a predicate to hold: there are such rows that all the atoms hold. */
export interface Path {
  readonly rows: readonly RowVariable[];
  readonly atoms: readonly Atom[];
}

const MOST_PATHS = 300;

export function pathsOf(predicate: Predicate): Path[] {
  if (typeof predicate === 'boolean') return predicate ? [{ rows: [], atoms: [] }] : [];
  if (predicate.kind === 'exists')
    return pathsOf(predicate.where).map(({ rows, atoms }) => ({ rows: [predicate.row, ...rows], atoms }));
  if (!('args' in predicate)) return [{ rows: [], atoms: [predicate] }];
  const alternatives = predicate.args.map(pathsOf);
  if (predicate.kind === 'or') return alternatives.flat();
  if (alternatives.reduce((count, { length }) => count * length, 1) > MOST_PATHS) {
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

/** A row, and the rows that the path's conditions link it to, directly or through others. */
export function linkedRows(row: RowVariable, { atoms }: Path): Set<RowVariable> {
  const links = atoms.map((atom) => columnsOf(atom).map((column) => column.row));
  const linked = new Set([row]);
  for (const each of linked)
    for (const link of links) if (link.includes(each)) for (const other of link) linked.add(other);
  return linked;
}
