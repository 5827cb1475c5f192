import type { Catalog } from '../../catalog/catalog.js';
import type { Column, Relation, Table } from '../../catalog/model.js';
import type { TenancyConfig } from '../../config/config.js';
import { isUniqueAlone, referencesOf, uniqueKeysOf } from '../keys.js';
import { namesMembership, namesTenantColumn, namesTenantTable, namesUser, referentOf, wordsOf } from '../names.js';
import { meaningOf } from '../predicate/meaning.js';
import type { RowVariable } from '../predicate/model.js';
import { callerColumnsOf, equalitiesOf, type Path } from '../predicate/paths.js';
import { SpanningRoles } from './spanning-roles.js';

/** How a table's rows belong to tenants. */
export interface TenantScope {
  /** The column that holds the tenant, in the table or in the last of the parents. */
  readonly column: Column;
  readonly parents: readonly Table[];
  /** False where it is another kind of tenant than the one asked about. */
  readonly isSameKind: boolean;
}

const FARTHEST_PARENT = 2;
/** A membership's other key is often a role or the like, and those are no tenants. */
const NOT_TENANTS = ['role', 'permission', 'plan', 'level', 'type', 'status', 'by'];

/** Which tables say who belongs to which tenant, and which columns hold a row's tenant. */
export class Tenancy {
  readonly spanningRoles: SpanningRoles;
  /** For a column, those that hold the same kind of value: by a foreign key, or because a policy compares them. */
  private readonly kinds = new Map<Column, Set<Column>>();
  /** The columns that some policy scopes rows by, in a table whose row it finds by the caller. */
  private readonly scoping = new Set<Column>();
  private readonly userColumns = new Map<Relation, Column>();

  constructor(
    catalog: Catalog,
    private readonly config: TenancyConfig,
  ) {
    for (const table of catalog.tables()) {
      for (const { from, to } of referencesOf(table)) if (to) this.unite(from, to);
    }
    const clauses = catalog.tables().flatMap(({ policies }) => policies.flatMap(({ using, check }) => [using, check]));
    const meanings = clauses.filter((clause) => clause !== undefined).map(meaningOf);
    for (const { paths, row } of meanings) for (const path of paths) this.learnFrom(path, row);
    this.spanningRoles = new SpanningRoles(meanings);
  }

  private learnFrom(path: Path, own: RowVariable): void {
    const equalities = equalitiesOf(path);
    const callers = callerColumnsOf(path);
    for (const { row, column } of callers)
      if (column && !this.userColumns.has(row.relation)) this.userColumns.set(row.relation, column);
    for (const { column: term, other } of equalities) {
      const isLookedUp =
        term.row !== own && callers.some((caller) => caller.row === term.row && caller.name !== term.name);
      if (!isLookedUp || other.kind !== 'column' || other.row === term.row || !term.column || !other.column) continue;
      if (other.row === own) this.scoping.add(term.column);
      this.unite(term.column, other.column);
    }
  }

  /** The column that says whose a row is, going by the config and by what policies compare with the caller. */
  userColumnOf(relation: Relation): Column | undefined {
    const stated = this.config.memberships?.find(({ table }) => isNamed(relation, table));
    return relation.columns.find(({ name }) => name === stated?.userColumn) ?? this.userColumns.get(relation);
  }

  isStatedMembership(relation: Relation): boolean {
    return this.config.memberships?.some(({ table }) => isNamed(relation, table)) ?? false;
  }

  isGlobalRoleTable(relation: Relation): boolean {
    return this.config.globalRoleTables?.some((table) => isNamed(relation, table)) ?? false;
  }

  /** If a row of this relation makes its user a member of a tenant, the columns that may hold that tenant. */
  tenantsOfMember(relation: Relation, user: Column | undefined): Column[] {
    const stated = this.config.memberships?.filter(({ table }) => isNamed(relation, table)) ?? [];
    if (stated.length > 0)
      return relation.columns.filter(({ name }) => stated.some(({ tenantColumn }) => tenantColumn === name));
    const candidates = relation.columns.filter(
      (column) => column !== user && !namesUser(column.name) && !NOT_TENANTS.includes(referentOf(column.name) ?? ''),
    );
    // A user's one row refers to all sorts of things, so there only a plain tenant column counts.
    const isProfile = user !== undefined && isUniqueAlone(user);
    const isNamedSo = namesMembership(relation.name);
    const byLikelihood = candidates.toSorted((a, b) => Number(this.isTenantColumn(b)) - Number(this.isTenantColumn(a)));
    return byLikelihood.filter((column) => {
      // The owner of a tenant belongs to it.
      if (isUniqueAlone(column) && !referencesOf(relation).some(({ from }) => from === column))
        return namesTenantTable(relation.name) && this.kinds.has(column);
      if (this.scoping.has(column) && !isProfile) return true;
      const pairsWithUser = uniqueKeysOf(relation).some(
        (key) => key.includes(column) && key.some((each) => each === user),
      );
      const isInName =
        wordsOf(relation.name).includes(referentOf(column.name) ?? '') && wordsOf(column.name).length > 1;
      return this.isTenantColumn(column)
        ? isNamedSo || pairsWithUser || isProfile
        : (isNamedSo && (this.scoping.has(column) || isInName)) || (pairsWithUser && this.isReference(column));
    });
  }

  /** Where a table's rows have their tenant: the same kind as `like` if there is one, else any. */
  scopeOf(table: Relation, like: Column): TenantScope | undefined {
    const isSame = (column: Column) =>
      this.kindOf(like).has(column) ||
      (referentOf(like.name) !== undefined && wordsOf(column.name).join() === wordsOf(like.name).join());
    const isRoot = (column: Column) =>
      column.name === 'id' && wordsOf(column.relation.name).join() === referentOf(like.name);
    const same = findInParents(table, (column) => isSame(column) || isRoot(column) || this.isStated(column));
    if (same) return { ...same, isSameKind: true };
    const other = table.columns.find((column) => this.isTenantColumn(column));
    return other && { column: other, parents: [], isSameKind: false };
  }

  /** Whether names say that a member's column holds a tenant, and not only keys and use. */
  isEvidentTenant(column: Column): boolean {
    const { name } = column.relation;
    return (
      namesMembership(name) ||
      namesTenantTable(name) ||
      this.isTenantColumn(column) ||
      this.isStatedMembership(column.relation)
    );
  }

  isTenantColumn(column: Column): boolean {
    if (this.isStated(column) || namesTenantColumn(column.name)) return true;
    return referencesOf(column.relation).some(({ from, table }) => from === column && namesTenantTable(table.name));
  }

  private isStated({ name, relation }: Column): boolean {
    return (
      this.config.tenantColumns?.some(
        (stated) =>
          stated === name || (stated.endsWith(`.${name}`) && isNamed(relation, stated.slice(0, -name.length - 1))),
      ) ?? false
    );
  }

  private isReference(column: Column): boolean {
    return referencesOf(column.relation).some(({ from, table }) => from === column && table.schema.name !== 'auth');
  }

  private kindOf(column: Column): Set<Column> {
    return this.kinds.get(column) ?? new Set([column]);
  }

  private unite(a: Column, b: Column): void {
    const [first, second] = [this.kindOf(a), this.kindOf(b)];
    const [larger, smaller] = first.size < second.size ? [second, first] : [first, second];
    if (larger === smaller) return;
    for (const column of smaller) this.kinds.set(column, larger.add(column));
    this.kinds.set(a, larger).set(b, larger);
  }
}

function isNamed({ schema, name }: Relation, stated: string): boolean {
  return stated === `${schema.name}.${name}` || (schema.name === 'public' && stated === name);
}

/** The nearest column that passes, in a table or in the tables that its rows cannot do without. */
function findInParents(
  table: Relation,
  passes: (column: Column) => boolean,
): Omit<TenantScope, 'isSameKind'> | undefined {
  const chains = [{ last: table, parents: [] as Table[] }];
  for (const { last, parents } of chains) {
    const column = last.columns.find(passes);
    if (column) return { column, parents };
    for (const { from, table: parent } of parents.length < FARTHEST_PARENT ? referencesOf(last) : []) {
      // A row's author has a tenant too, but that does not make the row the tenant's.
      const isPerson = namesUser(from.name) || namesUser(parent.name) || parent.origin === 'platform';
      if (parent !== last && !isPerson) chains.push({ last: parent, parents: [...parents, parent] });
    }
  }
  return undefined;
}
