// Finds where a policy asks whether the caller belongs to some tenant, and not whether to the row's.
import type { Column } from '../catalog/model.js';
import { isUniqueAlone, referencesOf, uniqueKeysOf } from './keys.js';
import { namesGlobalRole, namesMembership, namesTenantTable } from './names.js';
import type { Meaning } from './predicate/meaning.js';
import {
  type Atom,
  columnsOf,
  type Comparison,
  inputsOf,
  isOpaque,
  isPinned,
  type RowVariable,
  type Term,
  termsOf,
  textsOf,
} from './predicate/model.js';
import { equalitiesOf, linkedRows, type Path } from './predicate/paths.js';
import { isIdentity } from './predicate/session.js';
import { limitsRows, type Question } from './row-limits.js';
import type { Tenancy, TenantScope } from './tenancy.js';

export interface UnboundCheck {
  readonly path: Path;
  readonly member: RowVariable;
  readonly user: Column;
  readonly tenant: Column;
  readonly scope: TenantScope;
  /** Where a tenant is compared with itself, because a bare name means another table's column than was meant. */
  readonly selfComparison: Comparison | undefined;
}

/** These say how the caller signed in, not who they are. */
const SIGN_IN_CLAIMS = ['aal', 'amr', 'is_anonymous'];

export function findUnboundChecks({ row, paths }: Meaning, question: Question): UnboundCheck[] {
  return paths.flatMap((path) => {
    if (path.rows.length === 0 || limitsRows(path, row, question)) return [];
    return path.rows.flatMap((member) => checkOf(member, row, path, question) ?? []);
  });
}

function checkOf(member: RowVariable, row: RowVariable, path: Path, question: Question): UnboundCheck | undefined {
  const { tenancy } = question;
  const [own, group] = [linkedRows(row, path), linkedRows(member, path)];
  const user = own.has(member) ? undefined : userColumnOf(member, path, question);
  if (!user || tenancy.isGlobalRoleTable(member.relation) || [...group].some((each) => isHidden(each, question)))
    return undefined;
  if (
    isUniqueAlone(user) &&
    !tenancy.isStatedMembership(member.relation) &&
    tenancy.spanningRoles.isAskedFor(path, member.relation)
  )
    return undefined;
  const isOtherGate = (each: RowVariable) =>
    !group.has(each) && !own.has(each) && each.relation !== member.relation && each.relation.origin !== 'platform';
  if (path.rows.some(isOtherGate)) return undefined;

  const selves = selfComparisonsOf(member, path).filter(({ column }) => column.column !== user);
  const tenants = [
    ...selves.flatMap(({ column }) => column.column ?? []),
    ...tenancy.tenantsOfMember(member.relation, user),
  ];
  const conditions = path.atoms.filter(
    (atom) => !selves.some((self) => self.atom === atom) && !columnsOf(atom).some((column) => own.has(column.row)),
  );
  if (conditions.some((atom) => singlesOut(atom, member, tenants))) return undefined;

  const scoped = tenants.flatMap((tenant) => {
    const scope = tenancy.scopeOf(row.relation, tenant);
    return scope ? [{ tenant, scope }] : [];
  });
  const found = scoped.find(({ scope }) => scope.isSameKind) ?? scoped[0];
  // A new tenant has no members yet.
  if (!found || (question.isNewRow && isUniqueAlone(found.scope.column) && found.scope.parents.length === 0))
    return undefined;
  const compared = [...selves, ...selfComparisonsOf(row, path)];
  const self = compared.find(
    ({ column }) => column.column === (column.row === member ? found.tenant : found.scope.column),
  );
  return { path, member, user, ...found, selfComparison: self?.atom };
}

function selfComparisonsOf(row: RowVariable, path: Path) {
  return equalitiesOf(path).filter(
    ({ column, other }) =>
      column.row === row && other.kind === 'column' && other.row === row && other.name === column.name,
  );
}

/** The column by which a row is the caller's: compared with them, with a row that is theirs, or filtered by RLS. */
function userColumnOf(member: RowVariable, path: Path, { access, tenancy, role }: Question): Column | undefined {
  const equalities = equalitiesOf(path);
  const isCallers = (row: RowVariable) =>
    equalities.some(({ column, other }) => column.row === row && isIdentity(other));
  const isCallersKey = (term: Term) =>
    term.kind === 'column' &&
    term.row !== member &&
    isCallers(term.row) &&
    term.column !== undefined &&
    isUniqueAlone(term.column);
  const own = equalities.filter(({ column }) => column.row === member);
  const tie = own.find(({ other }) => isIdentity(other)) ?? own.find(({ other }) => isCallersKey(other));
  if (tie) return tie.column.column;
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
function singlesOut(atom: Atom, member: RowVariable, tenants: readonly Column[]): boolean {
  const columns = columnsOf(atom);
  if (columns.length === 0) return asksForPrivilege(atom);
  if (isPinned(atom) && [...textsOf(atom), ...columns.map(({ name }) => name)].some(namesGlobalRole)) return true;
  if (columns.some(({ row, column }) => row === member && tenants.some((each) => each === column))) {
    const isWithinRow = atom.kind === 'compare' && columns.length > 1 && columns.every(({ row }) => row === member);
    return atom.kind === 'is-null' || isPinned(atom) || isWithinRow;
  }
  // A named tenant, as in `orgs.slug = 'hq'`.
  const isName = isPinned(atom) && textsOf(atom).length > 0;
  return isName && columns.some(({ row, name }) => row !== member && name !== 'status' && isTenantRow(row, tenants));
}

/** A test of the session that an ordinary signed-in user does not pass. */
function asksForPrivilege(atom: Atom): boolean {
  if (atom.kind !== 'compare' || atom.operator === '<>') return false;
  const isOrdinary = (input: Term) => input.kind === 'claim' && SIGN_IN_CLAIMS.includes(input.path[0] ?? '');
  return !inputsOf(termsOf(atom)).every(isOrdinary) && !textsOf(atom).includes('authenticated');
}

function isTenantRow({ relation }: RowVariable, tenants: readonly Column[]): boolean {
  const refersToIt = (tenant: Column) =>
    referencesOf(tenant.relation).some(({ from, table }) => from === tenant && table === relation);
  return namesTenantTable(relation.name) || tenants.some(refersToIt);
}

/** Why the check may be meant as it is. */
export function whyItMayBeMeant(
  { path, member, user, tenant, scope, selfComparison }: UnboundCheck,
  tenancy: Tenancy,
): string | undefined {
  if (path.atoms.some((atom) => termsOf(atom).some(isOpaque)))
    return 'The policy has a further condition that could not be followed.';
  if (selfComparison || tenancy.isStatedMembership(member.relation)) return undefined;
  const { name } = member.relation;
  if (isUniqueAlone(user)) return `A user has one row in ${name}, so a role there may be meant to span tenants.`;
  if (!scope.isSameKind)
    return `${tenant.name} and ${scope.column.name} seem to be different kinds of tenant, so this may be meant.`;
  if (!namesMembership(name) && !namesTenantTable(name) && !tenancy.isTenantColumn(tenant))
    return `Another policy scopes rows by ${name}.${tenant.name}; this one may be meant not to.`;
  const isOptional = !tenant.notNull && !uniqueKeysOf(member.relation).some((key) => key.includes(tenant));
  const asksForRole = path.atoms.some((atom) => isPinned(atom) && textsOf(atom).length > 0);
  return isOptional && asksForRole
    ? `${tenant.name} may be null there, so the role may be meant to span tenants.`
    : undefined;
}
