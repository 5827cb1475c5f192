// Finds where a policy asks whether the caller belongs to some tenant, and not whether to the row's.
import type { Column } from '../../catalog/model.js';
import { isOrdinaryRow, singlesOut } from '../tenancy/gates.js';
import { isUniqueAlone, uniqueKeysOf } from '../keys.js';
import { namesGlobalRole, namesTenantRole, namesUser } from '../names.js';
import type { Meaning } from '../predicate/meaning.js';
import {
  columnsOf,
  type Comparison,
  isOpaque,
  isPinned,
  type RowVariable,
  type Term,
  termsOf,
  textsOf,
} from '../predicate/model.js';
import { callerColumnsOf, equalitiesOf, linkedRows, type Path } from '../predicate/paths.js';
import { limitsRows, type Question } from './row-limits.js';
import type { Tenancy, TenantScope } from '../tenancy/tenancy.js';

export interface UnboundCheck {
  readonly path: Path;
  readonly member: RowVariable;
  readonly user: Column;
  readonly tenant: Column;
  readonly scope: TenantScope;
  /** Where a column is compared with itself, because a bare name means another thing than was meant. */
  readonly selfComparison: Comparison | undefined;
  /** That column is the user, so anyone's membership will do. */
  readonly isAnyones: boolean;
}

export function findUnboundChecks({ row, paths }: Meaning, question: Question): UnboundCheck[] {
  return paths.flatMap((path) => {
    if (path.rows.length === 0 || limitsRows(path, row, question)) return [];
    return path.rows.flatMap((member) => checkOf(member, row, path, question) ?? []);
  });
}

function checkOf(member: RowVariable, row: RowVariable, path: Path, question: Question): UnboundCheck | undefined {
  const { tenancy } = question;
  const [own, group] = [linkedRows(row, path), linkedRows(member, path)];
  const selves = selfComparisonsOf(member, path);
  const tied = userColumnOf(member, path, question);
  const shadowedUser = tied ? undefined : selves.find(({ column }) => namesUser(column.name));
  const user = shadowedUser?.column.column ?? (own.has(member) ? undefined : tied);
  if (
    !user ||
    isGlobalRole(member, user, path, tenancy) ||
    [...group].some((each) => each !== row && isHidden(each, question))
  )
    return undefined;
  const isOtherGate = (each: RowVariable) =>
    !group.has(each) && !own.has(each) && each.relation !== member.relation && !isOrdinaryRow(each, path);
  if (path.rows.some(isOtherGate)) return undefined;

  const shadowed = selves.flatMap(({ column: { column } }) => (column && column !== user ? [column] : []));
  const tenants = [...shadowed, ...tenancy.tenantsOfMember(member.relation, user)];
  const conditions = path.atoms.filter(
    (atom) => !selves.some((self) => self.atom === atom) && !columnsOf(atom).some((column) => own.has(column.row)),
  );
  if (conditions.some((atom) => singlesOut(atom, member, tenants))) return undefined;

  const scoped = tenants.flatMap((tenant) => {
    const scope = tenancy.scopeOf(row.relation, tenant);
    return scope ? [{ tenant, scope }] : [];
  });
  const found =
    scoped.find(({ scope }) => scope.isSameKind) ?? scoped.find(({ tenant }) => tenancy.isEvidentTenant(tenant));
  // A new tenant has no members yet.
  if (!found || (question.isNewRow && isUniqueAlone(found.scope.column) && found.scope.parents.length === 0))
    return undefined;
  const self = [...selves, ...selfComparisonsOf(row, path)].find(
    ({ column }) => column.column === (column.row === member ? found.tenant : found.scope.column),
  );
  return {
    path,
    member,
    user,
    ...found,
    selfComparison: (shadowedUser ?? self)?.atom,
    isAnyones: shadowedUser !== undefined,
  };
}

function isGlobalRole({ relation }: RowVariable, user: Column, path: Path, tenancy: Tenancy): boolean {
  if (tenancy.isGlobalRoleTable(relation)) return true;
  if (tenancy.isStatedMembership(relation) || !isUniqueAlone(user) || asksForTenantRole(path)) return false;
  return namesGlobalRole(relation.name) || tenancy.spanningRoles.isAskedFor(path, relation);
}

function asksForTenantRole({ atoms }: Path): boolean {
  return atoms
    .filter(isPinned)
    .some((atom) => [...textsOf(atom), ...columnsOf(atom).map(({ name }) => name)].some(namesTenantRole));
}

function selfComparisonsOf(row: RowVariable, path: Path) {
  return equalitiesOf(path).filter(
    ({ column, other }) =>
      column.row === row && other.kind === 'column' && other.row === row && other.name === column.name,
  );
}

/** The column by which a row is the caller's: compared with them, with a row that is theirs, or filtered by RLS. */
function userColumnOf(member: RowVariable, path: Path, { access, tenancy, role }: Question): Column | undefined {
  const callers = callerColumnsOf(path);
  const isCallers = (row: RowVariable) => callers.some((column) => column.row === row);
  const isCallersKey = (term: Term) =>
    term.kind === 'column' &&
    term.row !== member &&
    isCallers(term.row) &&
    term.column !== undefined &&
    isUniqueAlone(term.column);
  const tie =
    callers.find(({ row }) => row === member) ??
    equalitiesOf(path).find(({ column, other }) => column.row === member && isCallersKey(other))?.column;
  if (tie) return tie.column;
  const { relation } = member;
  const stated = tenancy.isStatedMembership(relation) ? tenancy.userColumnOf(relation) : undefined;
  if (
    equalitiesOf(path).some(
      ({ column, other }) =>
        column.row === member && column.column === stated && (other.kind === 'setting' || other.kind === 'claim'),
    )
  )
    return stated;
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

/** Why the check may be meant as it is. */
export function whyItMayBeMeant(
  { path, member, user, tenant, scope, selfComparison }: UnboundCheck,
  tenancy: Tenancy,
): string | undefined {
  if (path.atoms.some((atom) => termsOf(atom).some(isOpaque)))
    return 'The policy has a further condition that could not be followed.';
  if (selfComparison || tenancy.isStatedMembership(member.relation)) return undefined;
  const { name } = member.relation;
  if (!scope.isSameKind)
    return `${tenant.name} and ${scope.column.name} seem to be different kinds of tenant, so this may be meant.`;
  if (asksForTenantRole(path)) return undefined;
  if (isUniqueAlone(user)) return `A user has one row in ${name}, so a role there may be meant to span tenants.`;
  if (!tenancy.isEvidentTenant(tenant)) return `${name} may not be meant as a membership.`;
  const isOptional = !tenant.notNull && !uniqueKeysOf(member.relation).some((key) => key.includes(tenant));
  const asksForRole = path.atoms.some((atom) => isPinned(atom) && textsOf(atom).length > 0);
  return isOptional && asksForRole
    ? `${tenant.name} may be null there, so the role may be meant to span tenants.`
    : undefined;
}
