// The conditions beside a membership check that keep an ordinary member of some tenant from passing.
import type { Column } from '../../catalog/model.js';
import { isUniqueAlone, referencesOf } from '../keys.js';
import { namesGlobalRole, namesLabel, namesStanding, namesTenantTable, namesUser } from '../names.js';
import {
  type Atom,
  columnsOf,
  inputsOf,
  isPinned,
  type RowVariable,
  type Term,
  termsOf,
  textsOf,
} from '../predicate/model.js';
import type { Path } from '../predicate/paths.js';

/** These say how the caller signed in, not who they are. */
const SIGN_IN_CLAIMS = ['aal', 'amr', 'is_anonymous'];

/** Whether a condition picks one tenant, or a role that spans them all. */
export function singlesOut(atom: Atom, member: RowVariable, tenants: readonly Column[]): boolean {
  const columns = columnsOf(atom);
  if (columns.length === 0) return asksForPrivilege(atom);
  if (isPinned(atom) && [...textsOf(atom), ...columns.map(({ name }) => name)].some(namesGlobalRole)) return true;
  if (columns.some(({ row, column }) => row === member && tenants.some((each) => each === column))) {
    const isWithinRow = atom.kind === 'compare' && columns.length > 1 && columns.every(({ row }) => row === member);
    return atom.kind === 'is-null' || isPinned(atom) || isWithinRow;
  }
  // A named tenant, as in `orgs.slug = 'hq'`.
  return (
    isPinned(atom) &&
    columns.some(
      ({ row, name, column }) =>
        row !== member && isTenantRow(row, tenants) && (namesLabel(name) || (column && isUniqueAlone(column))),
    )
  );
}

/** A test of the session that an ordinary signed-in user does not pass. */
export function asksForPrivilege(atom: Atom): boolean {
  if (atom.kind !== 'compare' || atom.operator === '<>') return false;
  const isOrdinary = (input: Term) => input.kind === 'claim' && SIGN_IN_CLAIMS.includes(input.path[0] ?? '');
  return !inputsOf(termsOf(atom)).every(isOrdinary) && !textsOf(atom).includes('authenticated');
}

/** Whether every user in good standing has such a row, as with a profile that is active. */
export function isOrdinaryRow(row: RowVariable, { atoms }: Path): boolean {
  const asked = atoms
    .filter(isPinned)
    .flatMap(columnsOf)
    .filter((column) => column.row === row);
  const { origin, name } = row.relation;
  return (
    (origin === 'platform' || (namesUser(name) && !namesGlobalRole(name))) &&
    asked.every((column) => namesStanding(column.name))
  );
}

function isTenantRow({ relation }: RowVariable, tenants: readonly Column[]): boolean {
  const refersToIt = (tenant: Column) =>
    referencesOf(tenant.relation).some(({ from, table }) => from === tenant && table === relation);
  return namesTenantTable(relation.name) || tenants.some(refersToIt);
}
