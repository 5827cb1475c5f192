export type Level = 'error' | 'warning' | 'info' | 'off';

/** A table that says which users belong to which tenants. */
export interface MembershipConfig {
  /** `schema.table`; a bare name is in `public`. */
  readonly table: string;
  readonly userColumn: string;
  readonly tenantColumn: string;
}

export interface TenancyConfig {
  readonly memberships?: readonly MembershipConfig[];
  /** `column` on every table, `table.column` or `schema.table.column`. */
  readonly tenantColumns?: readonly string[];
  /** Tables whose rows give a role across all tenants on purpose. */
  readonly globalRoleTables?: readonly string[];
}

/** A team's own conventions. Each key turns on the rules that need it. Names are `schema.name`, or bare in `public`. */
export interface HouseConfig {
  /** Schemas in which every table must be scoped by the tenant column, directly or through parents. */
  readonly silos?: { readonly schemas: readonly string[]; readonly tenantColumn: string };
  /** The table of people and organisations. A row whose owner is null is shared with all who are signed in. */
  readonly identity?: { readonly table: string; readonly ownerColumn: string };
  /** For a table that other tables' policies may not read, the helpers to call. */
  readonly forbiddenReads?: Readonly<Record<string, readonly string[]>>;
  /** For a superseded helper, the one to call. */
  readonly preferredHelpers?: Readonly<Record<string, string>>;
  /** What must refer to the identity table. */
  readonly entityLinks?: { readonly columns?: readonly string[]; readonly tables?: readonly string[] };
  /** A migration must give the tables that it creates a schema, RLS and a policy. */
  readonly completeMigrations?: boolean;
}

/** A project's own table for one of Safegres's membership types. */
export interface MemberTable {
  /** As a policy's `membership_type`. */
  readonly type: number | string;
  /** `schema.table`; a bare name is in `public`. */
  readonly table: string;
  readonly userColumn: string;
  readonly tenantColumn?: string;
  readonly adminColumn?: string;
  readonly ownerColumn?: string;
  readonly roleColumn?: string;
  readonly adminRoles?: readonly string[];
  readonly ownerRoles?: readonly string[];
  readonly permissionsColumn?: string;
}

/** What `compile` writes policies against. By default, Constructive's tables. */
export interface CompileConfig {
  readonly userFunction?: string;
  readonly membershipSchema?: string;
  readonly memberships?: readonly MemberTable[];
  readonly hierarchyTable?: string;
  readonly permissionBits?: Readonly<Record<string, number>>;
}

/** Imports, or paths from the config file. A list replaces what is inferred. */
export interface AppConfig {
  readonly serverClients?: readonly string[];
  readonly browserClients?: readonly string[];
}

export interface AcceptedFinding {
  readonly rule: string;
  /** `schema.name` of a table, view or function; a bare name is in `public`. `*` stands for any characters. */
  readonly object: string;
  /** Narrows it to one policy of the table. */
  readonly policy?: string;
  readonly reason: string;
}

/** The content of `safegres-lint.config.json`. */
export interface Config {
  /** What to lint when the command line names nothing, relative to the config file. */
  readonly paths?: readonly string[];
  readonly platform?: 'supabase' | 'postgres';
  readonly preset?: 'recommended' | 'strict';
  readonly failOn?: 'error' | 'warning' | 'info' | 'never';
  readonly rules?: Readonly<Record<string, Level>>;
  readonly exposedSchemas?: readonly string[];
  readonly apiRoles?: readonly string[];
  readonly tenancy?: TenancyConfig;
  readonly house?: HouseConfig;
  readonly app?: AppConfig;
  readonly compile?: CompileConfig;
  readonly accept?: readonly AcceptedFinding[];
  /** Values for psql variables and for the placeholders of Flyway and graphile-migrate. */
  readonly placeholders?: Readonly<Record<string, string>>;
}
