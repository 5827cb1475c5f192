import { type Catalog, PUBLIC } from '../catalog/catalog.js';
import {
  type Clause,
  type Command,
  COMMANDS,
  type Grant,
  type Policy,
  type Relation,
  type Role,
  type Schema,
  type Table,
} from '../catalog/model.js';
import { findGrant, hasPrivilege, inheritsFrom, ownsObject } from '../catalog/privileges.js';

export interface Exposure {
  /** Undefined where clients connect to Postgres itself, and so reach every schema. */
  readonly schemas: readonly string[] | undefined;
  /** Undefined to take every role that is granted something and that RLS applies to. */
  readonly roles: readonly Role[] | undefined;
}

/** A policy's expression in the part it plays for a command. */
export interface AppliedClause {
  readonly policy: Policy;
  readonly clause: Clause;
}

/** Answers "can this role do this to that?" */
export class Access {
  /** The roles that clients act as. PUBLIC among them stands for any role that the history does not name. */
  readonly apiRoles: readonly Role[];

  constructor(
    catalog: Catalog,
    private readonly exposure: Exposure,
  ) {
    this.apiRoles = exposure.roles ?? grantedRoles(catalog);
  }

  isExposed(schema: Schema): boolean {
    return this.exposure.schemas?.includes(schema.name) ?? true;
  }

  canUse(role: Role, schema: Schema): boolean {
    return hasPrivilege(role, 'usage', schema);
  }

  /** Whether it has the privilege on the relation or on one of its columns. */
  holds(role: Role, command: Command, relation: Relation): boolean {
    return hasPrivilege(role, command, relation) || this.grantOf(role, command, relation) !== undefined;
  }

  grantOf(role: Role, command: Command, { acl, columns }: Relation): Grant | undefined {
    const lists = [acl, ...columns.map((column) => column.acl).filter(({ grants }) => grants.length > 0)];
    return lists.map((list) => findGrant(list, role, command)).find(Boolean);
  }

  /** The commands that a client in this role can send to the relation. RLS then decides on the rows. */
  commandsReaching(role: Role, relation: Relation): Command[] {
    if (!this.isExposed(relation.schema) || !this.canUse(role, relation.schema)) return [];
    return COMMANDS.filter((command) => this.holds(role, command, relation));
  }

  /** Whether RLS would bind the role on this table, were it on. */
  isSubjectToRls(role: Role, table: Table): boolean {
    return !role.superuser && !role.bypassRls && (table.forceRls || !ownsObject(role, table));
  }

  isFiltered(role: Role, table: Table): boolean {
    return table.rls && this.isSubjectToRls(role, table);
  }

  appliesTo({ roles }: Policy, role: Role): boolean {
    return roles.some((each) => inheritsFrom(role, each));
  }

  /**
   * The clauses that filter existing rows (`using`) or test new ones (`check`) for a command. A row passes if any
   * permissive one and all restrictive ones hold. With no permissive one nothing passes, and the list is empty.
   */
  clausesFor(table: Table, role: Role, command: Command, part: 'using' | 'check'): AppliedClause[] {
    const applied = table.policies.flatMap((policy) => {
      const clause = part === 'check' ? (policy.check ?? policy.using) : policy.using;
      return clause && (policy.command === command || policy.command === 'all') && this.appliesTo(policy, role)
        ? [{ policy, clause }]
        : [];
    });
    return applied.some(({ policy }) => policy.permissive) ? applied : [];
  }
}

/** The parts of its policies that a command is held to. */
export const PARTS: Record<Command, readonly ('using' | 'check')[]> = {
  select: ['using'],
  insert: ['check'],
  update: ['using', 'check'],
  delete: ['using'],
};

function grantedRoles(catalog: Catalog): Role[] {
  const roles = new Set([PUBLIC]);
  for (const table of catalog.tables()) {
    const grants = [table, ...table.columns]
      .flatMap(({ acl }) => acl.grants)
      .filter(({ grantee }) => grantee !== table.owner);
    for (const role of [...grants.map(({ grantee }) => grantee), ...table.policies.flatMap((policy) => policy.roles)])
      roles.add(role);
    if (table.forceRls) roles.add(table.owner);
  }
  return [...roles].filter(({ superuser, bypassRls, dropped }) => !superuser && !bypassRls && !dropped);
}
