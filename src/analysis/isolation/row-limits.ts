import type { Clause, Role } from '../../catalog/model.js';
import type { Access, AppliedClause } from '../access.js';
import { asksForPrivilege } from '../tenancy/gates.js';
import { namesSharing } from '../names.js';
import { meaningOf } from '../predicate/meaning.js';
import {
  type Atom,
  columnsOf,
  inputsOf,
  isOpaque,
  isPinned,
  type RowVariable,
  termsOf,
  textsOf,
} from '../predicate/model.js';
import { linkedRows, type Path } from '../predicate/paths.js';
import { isIdentity } from '../predicate/session.js';
import type { Tenancy } from '../tenancy/tenancy.js';

/** Whose access is asked about. */
export interface Question {
  readonly access: Access;
  readonly tenancy: Tenancy;
  readonly role: Role;
  /** The row is one being written, which may name the caller as its author and still land in another tenant. */
  readonly isNewRow: boolean;
}

/** Whether a path ties the row to the caller, or admits only rows that are shared on purpose. */
export function limitsRows(path: Path, row: RowVariable, { access, tenancy, role, isNewRow }: Question): boolean {
  const own = linkedRows(row, path);
  const isFiltered = ({ relation, reader = role }: RowVariable) =>
    relation.kind === 'table' &&
    access.isFiltered(reader, relation) &&
    !isOpenToAll(access.clausesFor(relation, reader, 'select', 'using'));
  if ([...own].some((each) => each !== row && isFiltered(each))) return true;
  return path.atoms.some((atom) => {
    const columns = columnsOf(atom).filter((column) => own.has(column.row));
    const terms = termsOf(atom);
    if (columns.length === 0) return false;
    if (terms.some(isOpaque)) return true;
    const namesAuthor = isNewRow && terms.some(isIdentity) && columns.every((column) => column.row === row);
    if (inputsOf(terms).some(({ kind }) => kind !== 'column')) return !namesAuthor;
    const isOnTenant = columns.some(({ column }) => column && tenancy.isTenantColumn(column));
    return isOnTenant ? atom.kind === 'is-null' || isPinned(atom) : marksShared(atom);
  });
}

/** Whether being signed in is enough to pass a clause, for every row. */
export function admitsAnyUser(clause: Clause): boolean {
  const isOrdinary = (atom: Atom) =>
    columnsOf(atom).length === 0 &&
    !termsOf(atom).some(isOpaque) &&
    (atom.kind === 'not' ? atom.arg.kind === 'is-null' : atom.kind === 'compare' && !asksForPrivilege(atom));
  return meaningOf(clause).paths.some(({ rows, atoms }) => rows.length === 0 && atoms.every(isOrdinary));
}

function isOpenToAll(applied: readonly AppliedClause[]): boolean {
  const [permissive, restrictive] = [true, false].map((kind) =>
    applied.filter(({ policy }) => policy.permissive === kind).map(({ clause }) => clause),
  );
  return (permissive ?? []).some(admitsAnyUser) && (restrictive ?? []).every(admitsAnyUser);
}

/** Such as `is_public` or `visibility = 'listed'`, and not their opposites. */
function marksShared(atom: Atom): boolean {
  const isDenial = termsOf(atom).some(
    (term) => term.kind === 'constant' && (term.value === false || term.value === 'private'),
  );
  return (
    isPinned(atom) && !isDenial && [...columnsOf(atom).map(({ name }) => name), ...textsOf(atom)].some(namesSharing)
  );
}
