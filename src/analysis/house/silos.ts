// Whether policies hold a table's rows to the caller's tenants by a named column, directly or through parents.
import {
  type Clause,
  type Command,
  COMMANDS,
  type Policy,
  type Relation,
  type Role,
  type Table,
} from '../../catalog/model.js';
import { PARTS } from '../access.js';
import { referencesOf } from '../keys.js';
import type { Model } from '../model.js';
import { commandsOf, isForServer } from '../grants/policy-uses.js';
import { meaningOf } from '../predicate/meaning.js';
import {
  type Atom,
  type ColumnTerm,
  columnsOf,
  inputsOf,
  isOpaque,
  type RowVariable,
  termsOf,
} from '../predicate/model.js';
import { callerColumnsOf, equalitiesOf, type Path } from '../predicate/paths.js';

export interface Unscoped {
  readonly role: Role;
  readonly command: Command;
  readonly clause: Clause;
}

interface Asked {
  readonly role: Role;
  readonly isRead: boolean;
  /** The tables whose read policies are being followed. */
  readonly open: readonly Relation[];
}

/** Clients reach its rows only through its parent, under the parent's policies. */
export function isHiddenPartition(table: Table, { access }: Model): boolean {
  return (
    table.isPartition && !access.apiRoles.some((role) => COMMANDS.some((command) => access.holds(role, command, table)))
  );
}

export class Silo {
  /** The keys that the tenant column refers to: in the table of tenants, the key is the tenant. */
  private readonly tenantKeys;

  constructor(
    private readonly model: Model,
    private readonly tenantColumn: string,
  ) {
    const references = model.catalog.tables().flatMap(referencesOf);
    this.tenantKeys = new Set(references.flatMap(({ from, to }) => (from.name === tenantColumn && to ? [to] : [])));
  }

  /** The shortest chain of foreign keys to a table with the tenant column: empty if it has that itself. */
  routeToTenant(table: Table): Table[] | undefined {
    const routes = new Map<Table, Table[]>([[table, []]]);
    for (const [last, route] of routes) {
      if (last.columns.some((column) => column.name === this.tenantColumn || this.tenantKeys.has(column))) return route;
      for (const { table: parent } of referencesOf(last))
        if (!routes.has(parent)) routes.set(parent, [...route, parent]);
    }
    return undefined;
  }

  /** Where a permissive policy lets an API role past its tenants, and no restrictive one holds it to them. */
  unscopedUses(policy: Policy): Unscoped[] {
    const { access } = this.model;
    const { table } = policy;
    return access.apiRoles
      .filter((role) => access.isFiltered(role, table) && access.appliesTo(policy, role))
      .flatMap((role) =>
        commandsOf(policy).flatMap((command) =>
          PARTS[command].flatMap((part) => {
            const applied = access.clausesFor(table, role, command, part);
            const asked = { role, isRead: command === 'select', open: [table] };
            const own = applied.find((each) => each.policy === policy);
            const holding = applied.filter((each) => each === own || !each.policy.permissive);
            return own && !holding.some(({ clause }) => this.isScoped(clause, asked))
              ? [{ role, command, clause: own.clause }]
              : [];
          }),
        ),
      );
  }

  private isScoped(clause: Clause, asked: Asked): boolean {
    const { paths, row } = meaningOf(clause);
    return paths.every((path) => isForServer(path, this.model.catalog) || this.scopes(path, row, asked));
  }

  private scopes(path: Path, own: RowVariable, asked: Asked): boolean {
    const family = familyOf(own, path);
    const isTenant = ({ name, column }: ColumnTerm) =>
      name === this.tenantColumn || (column !== undefined && this.tenantKeys.has(column));
    const holds = (atom: Atom) => {
      const [columns, terms] = [columnsOf(atom).filter(({ row }) => family.has(row)), termsOf(atom)];
      if (terms.some(isOpaque)) return columns.length > 0;
      return columns.filter(isTenant).some((tenant) => {
        // A row of no tenant is shared, to read.
        if (atom.kind === 'is-null') return asked.isRead;
        if (atom.kind === 'not' || (atom.kind === 'compare' && atom.operator === '<>')) return false;
        return inputsOf(terms).some(
          (input) =>
            input.kind !== 'column' ||
            (input.row !== tenant.row && input.row !== own && this.isCallers(input.row, own, path, asked)),
        );
      });
    };
    return path.atoms.some(holds) || [...family].some((row) => row !== own && this.isScopedByOwnPolicies(row, asked));
  }

  /** A looked-up row that is compared with the caller, is joined to one that is, or is filtered by policies of its own. */
  private isCallers(start: RowVariable, own: RowVariable, path: Path, { role }: Asked): boolean {
    const rows = new Set([start]);
    for (const row of rows) {
      const atoms = path.atoms.filter((atom) => columnsOf(atom).some((column) => column.row === row));
      if (
        atoms.some(
          (atom) => termsOf(atom).some(isOpaque) || inputsOf(termsOf(atom)).some(({ kind }) => kind !== 'column'),
        )
      )
        return true;
      for (const column of atoms.flatMap(columnsOf)) if (column.row !== own) rows.add(column.row);
    }
    const { relation, reader = role } = start;
    if (relation.kind !== 'table' || !this.model.access.isFiltered(reader, relation)) return false;
    return this.model.access
      .clausesFor(relation, reader, 'select', 'using')
      .every(({ clause }) => meaningOf(clause).paths.every((each) => callerColumnsOf(each).length > 0));
  }

  /** A parent that is read with the caller's rights brings its own scope. */
  private isScopedByOwnPolicies({ relation, reader }: RowVariable, asked: Asked): boolean {
    const { access } = this.model;
    const role = reader ?? asked.role;
    if (relation.kind !== 'table' || asked.open.includes(relation) || !access.isFiltered(role, relation)) return false;
    const inner = { ...asked, role, open: [...asked.open, relation] };
    const applied = access.clausesFor(relation, role, 'select', 'using');
    return (
      applied.some(({ policy, clause }) => !policy.permissive && this.isScoped(clause, inner)) ||
      applied.every(({ policy, clause }) => !policy.permissive || this.isScoped(clause, inner))
    );
  }
}

/** A row and those that a path joins it to. A join on the caller's own column leads to no parent. */
function familyOf(own: RowVariable, path: Path): Set<RowVariable> {
  const callers = callerColumnsOf(path);
  const isCaller = ({ row, name }: ColumnTerm) => callers.some((each) => each.row === row && each.name === name);
  const equalities = equalitiesOf(path);
  const family = new Set([own]);
  for (const row of family)
    for (const { column, other } of equalities)
      if (column.row === row && other.kind === 'column' && !isCaller(column) && !isCaller(other)) family.add(other.row);
  return family;
}
