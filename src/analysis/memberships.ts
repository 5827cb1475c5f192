// Finds where a policy asks whether the caller belongs to some tenant, and not whether to the row's.
import type { Column, Role, Table } from '../catalog/model.js';
import type { Access } from './access.js';
import { isUniqueAlone, referencesOf, uniqueKeysOf } from './keys.js';
import { namesGlobalRole, namesSharing, namesTenantTable } from './names.js';
import type { Meaning } from './predicate/meaning.js';
import {
  type Atom,
  columnsOf,
  type Comparison,
  inputsOf,
  type RowVariable,
  type Term,
  termsOf,
} from './predicate/model.js';
import { equalitiesOf, linkedRows, type Path } from './predicate/paths.js';
import { isIdentity } from './predicate/session.js';
import type { Tenancy, TenantScope } from './tenancy.js';

export interface UnboundCheck {
  readonly path: Path;
  readonly member: RowVariable;
  readonly tenant: Column;
  readonly scope: TenantScope;
  /** Where the tenant is compared with itself, because a name meant for the row's tenant is the membership's. */
  readonly selfComparison: Comparison | undefined;
  /** Why it may be meant, or may not let anyone through. */
  readonly reservation: string | undefined;
}

export interface Question {
  readonly access: Access;
  readonly tenancy: Tenancy;
  readonly table: Table;
  readonly role: Role;
  /** A new row may name the caller as its author and still land in another tenant. */
  readonly isInsert: boolean;
}

export function findUnboundChecks({ row, paths }: Meaning, question: Question): UnboundCheck[] {
  return paths.flatMap((path) => {
    if (path.rows.length === 0 || limitsRows(path, row, question)) return [];
    const own = linkedRows(row, path);
    return path.rows
      .filter((member) => !own.has(member))
      .flatMap((member) => checkOf(member, path, own, question) ?? []);
  });
}

/** Whether a path ties the row to the caller, or admits only rows that are shared on purpose. */
export function limitsRows(path: Path, row: RowVariable, { access, tenancy, role, isInsert }: Question): boolean {
  const own = linkedRows(row, path);
  if (
    [...own].some(
      (each) => each !== row && each.relation.kind === 'table' && access.isFiltered(each.reader ?? role, each.relation),
    )
  )
    return true;
  return path.atoms.some((atom) => {
    const columns = columnsOf(atom).filter((column) => own.has(column.row));
    const terms = termsOf(atom);
    if (columns.length === 0) return false;
    if (terms.some(isOpaque)) return true;
    if (inputsOf(terms).some(({ kind }) => kind !== 'column'))
      return !(isInsert && columns.every((column) => column.row === row) && terms.some(isIdentity));
    if (atom.kind === 'is-null') return columns.some(({ column }) => column && tenancy.isTenantColumn(column));
    return (
      columns.some(
        ({ name, column }) => namesSharing(name) || (column && tenancy.isTenantColumn(column) && isPinned(atom)),
      ) || textsOf(atom).some(namesSharing)
    );
  });
}

function checkOf(
  member: RowVariable,
  path: Path,
  own: ReadonlySet<RowVariable>,
  question: Question,
): UnboundCheck | undefined {
  const { tenancy, table } = question;
  const group = linkedRows(member, path);
  const equalities = equalitiesOf(path).filter(({ column }) => column.row === member);
  const user = userColumnOf(member, path, question);
  if (!user || tenancy.isGlobalRoleTable(member.relation) || [...group].some((each) => isHidden(each, question)))
    return undefined;
  const selves = equalities.filter(
    ({ column, other }) =>
      other.kind === 'column' && other.row === member && other.name === column.name && column.column !== user,
  );
  const tenants = [
    ...selves.flatMap(({ column }) => column.column ?? []),
    ...tenancy.tenantsOfMember(member.relation, user),
  ];
  const others = path.atoms.filter((atom) => !selves.some((self) => self.atom === atom));
  if (others.some((atom) => singlesOut(atom, member, group, own, tenants))) return undefined;
  if (path.rows.some((each) => !group.has(each) && !own.has(each) && each.relation !== member.relation))
    return undefined;

  const scoped = tenants.flatMap((tenant) => {
    const scope = tenancy.scopeOf(table, tenant);
    return scope ? [{ tenant, scope }] : [];
  });
  const found = scoped.find(({ scope }) => scope.isSameKind) ?? scoped[0];
  if (!found || (question.isInsert && isUniqueAlone(found.scope.column) && found.scope.parents.length === 0))
    return undefined;
  const self = selves.find(({ column }) => column.column === found.tenant)?.atom;
  const selfComparison = self?.kind === 'compare' ? self : undefined;
  const reservation = reservationOf(
    found,
    user,
    path,
    selfComparison !== undefined || tenancy.isStatedMembership(member.relation),
  );
  return { path, member, ...found, selfComparison, reservation };
}

/** The column by which a row is the caller's: compared with them, with a row that is theirs, or filtered by RLS. */
function userColumnOf(member: RowVariable, path: Path, { access, tenancy, role }: Question): Column | undefined {
  const equalities = equalitiesOf(path);
  const isCallers = (row: RowVariable) =>
    equalities.some(({ column, other }) => column.row === row && isIdentity(other));
  const own = equalities.filter(({ column }) => column.row === member);
  const direct = own.find(({ other }) => isIdentity(other));
  const joined = own.find(
    ({ other }) =>
      other.kind === 'column' &&
      other.row !== member &&
      isCallers(other.row) &&
      other.column &&
      isUniqueAlone(other.column),
  );
  if (direct ?? joined) return (direct ?? joined)?.column.column;
  const { relation } = member;
  const isFiltered = relation.kind === 'table' && member.reader === undefined && access.isFiltered(role, relation);
  return isFiltered && !path.rows.some(isCallers) ? tenancy.userColumnOf(relation) : undefined;
}

/** The reader sees no row of it, so the check never passes. */
function isHidden({ relation, reader }: RowVariable, { access, role }: Question): boolean {
  if (relation.kind !== 'table' || relation.doubts.length > 0) return false;
  return (
    access.isFiltered(reader ?? role, relation) &&
    access.clausesFor(relation, reader ?? role, 'select', 'using').length === 0
  );
}

/** Whether a condition picks one tenant, or a role that spans them all, so that not just any member passes. */
function singlesOut(
  atom: Atom,
  member: RowVariable,
  group: ReadonlySet<RowVariable>,
  own: ReadonlySet<RowVariable>,
  tenants: readonly Column[],
): boolean {
  const columns = columnsOf(atom);
  if (columns.some(({ row }) => own.has(row))) return false;
  if (columns.length === 0)
    return atom.kind === 'compare' && textsOf(atom).some((text) => text !== 'authenticated') && atom.operator === '=';
  if (atom.kind !== 'not' && [...textsOf(atom), ...columns.map(({ name }) => name)].some(namesGlobalRole)) return true;
  const isTenant = ({ row, column }: (typeof columns)[number]) =>
    row === member && tenants.some((each) => each === column);
  if (columns.some(isTenant))
    return (
      atom.kind === 'is-null' ||
      isPinned(atom) ||
      (atom.kind === 'compare' && columns.length > 1 && columns.every(({ row }) => row === member))
    );
  // A named tenant, as in `orgs.slug = 'hq'`.
  return (
    isPinned(atom) &&
    columns.some(({ row, column }) => row !== member && group.has(row) && column && isTenantRow(row, tenants))
  );
}

function isTenantRow({ relation }: RowVariable, tenants: readonly Column[]): boolean {
  return (
    namesTenantTable(relation.name) ||
    tenants.some((tenant) =>
      referencesOf(tenant.relation).some(({ from, table }) => from === tenant && table === relation),
    )
  );
}

function reservationOf(
  { tenant, scope }: Pick<UnboundCheck, 'tenant' | 'scope'>,
  user: Column,
  path: Path,
  isEvident: boolean,
): string | undefined {
  if (path.atoms.some((atom) => termsOf(atom).some(isOpaque)))
    return 'The policy has a further condition that could not be followed.';
  if (isEvident) return undefined;
  if (isUniqueAlone(user))
    return `A user has one row in ${tenant.relation.name}, so a role there may be meant to span tenants.`;
  if (!scope.isSameKind)
    return `${tenant.name} and ${scope.column.name} seem to be different kinds of tenant, so this may be meant.`;
  const asksForRole = path.atoms.some(isPinned);
  return asksForRole && !tenant.notNull && !uniqueKeysOf(tenant.relation).some((key) => key.includes(tenant))
    ? `${tenant.name} may be null there, so the role may be meant to span tenants.`
    : undefined;
}

function isOpaque(term: Term): boolean {
  return term.kind === 'derived' && term.isOpaque;
}

function isPinned(atom: Atom): boolean {
  return atom.kind === 'compare' && atom.operator === '=' && termsOf(atom).some(({ kind }) => kind === 'constant');
}

function textsOf(atom: Atom): string[] {
  return termsOf(atom).flatMap((term) =>
    term.kind === 'constant' && typeof term.value === 'string' ? [term.value] : [],
  );
}
