import type { Span } from '../source/source-file.js';
import type { Expr, Query, RelationSource, RoutineBody } from './expression.js';

/** `assumed`: the history uses it but never creates it, so it is known only in part. */
export type Origin = 'project' | 'assumed' | 'platform' | 'extension' | 'system';

/** The side of an object that a statement bears on. `definition` includes whether it exists. */
export type Aspect = 'definition' | 'rls' | 'policies' | 'grants' | 'indexes';

/** A statement that may have changed an object in a way that is not known. */
export interface Doubt {
  readonly aspect: Aspect;
  readonly at: Span | undefined;
}

export interface Entry {
  /** Plays the part of the oid: unique, and in order of creation. */
  readonly id: number;
  readonly name: string;
  readonly origin: Origin;
  /** The statement that last defined it. */
  readonly at: Span | undefined;
  readonly dropped: boolean;
  readonly doubts: readonly Doubt[];
  /** These cannot be dropped without CASCADE, which drops this too. */
  readonly needs: readonly CatalogObject[];
  /** Dropping any of these drops this, with or without CASCADE. */
  readonly partOf: readonly CatalogObject[];
}

export interface Membership {
  readonly role: Role;
  readonly inherit: boolean;
}

export interface Role extends Entry {
  readonly kind: 'role';
  readonly superuser: boolean;
  readonly bypassRls: boolean;
  readonly inherit: boolean;
  readonly login: boolean;
  readonly memberOf: readonly Membership[];
  readonly settings: Settings;
}

export type Settings = ReadonlyMap<string, string>;

export interface Grant {
  readonly grantee: Role;
  /** In lower case, as in GRANT. */
  readonly privilege: string;
  readonly grantable: boolean;
  /** Where it was granted; nowhere for the platform's and Postgres's own defaults. */
  readonly at: Span | undefined;
}

export interface Revoke {
  readonly from: Role;
  readonly privileges: readonly string[];
  readonly at: Span | undefined;
}

export interface Acl {
  readonly grants: readonly Grant[];
  /** What the history took away, which shows what its author meant. */
  readonly revokes: readonly Revoke[];
}

export interface Schema extends Entry {
  readonly kind: 'schema';
  readonly owner: Role;
  readonly acl: Acl;
  readonly relations: Map<string, Relation>;
  readonly indexes: Map<string, Index>;
  readonly types: Map<string, UserType>;
  readonly routines: Map<string, readonly Routine[]>;
  readonly constraints: Map<string, readonly Constraint[]>;
}

export interface SqlType {
  /** Postgres's internal name, such as `int4`. With a definition, read the current name from that. */
  readonly name: string;
  readonly definition?: UserType | Relation | undefined;
  /** For an extension's type: the schema that it was written with. */
  readonly qualifier?: string | undefined;
  readonly isArray?: boolean | undefined;
  readonly modifiers?: readonly number[] | undefined;
}

export interface UserType extends Entry {
  readonly kind: 'type';
  readonly schema: Schema;
  readonly owner: Role;
  readonly form: 'enum' | 'composite' | 'domain' | 'other';
  readonly labels: readonly string[];
  /** What its labels were called before a rename. Expressions from that time still hold these. */
  readonly formerLabels?: readonly string[];
  readonly attributes: readonly { readonly name: string; readonly type: SqlType }[];
  readonly base: SqlType | undefined;
}

export interface Column extends Entry {
  readonly kind: 'column';
  readonly relation: Relation;
  readonly number: number;
  readonly type: SqlType | undefined;
  readonly notNull: boolean;
  readonly isIdentity: boolean;
  readonly isGenerated: boolean;
  /** False for a column that only a parent table gave. */
  readonly isLocal: boolean;
  readonly default: ColumnDefault | undefined;
  readonly acl: Acl;
}

export interface ColumnDefault extends Entry {
  readonly kind: 'default';
  readonly column: Column;
  readonly expr: Expr;
}

interface RelationEntry extends Entry {
  readonly schema: Schema;
  readonly owner: Role;
  readonly acl: Acl;
  readonly columns: readonly Column[];
  /** False where it may have columns that are not listed. */
  readonly columnsKnown: boolean;
  readonly lastColumnNumber: number;
  readonly indexes: readonly Index[];
  readonly triggers: readonly Trigger[];
}

export interface Table extends RelationEntry {
  readonly kind: 'table';
  readonly form: 'plain' | 'partitioned' | 'foreign';
  readonly parents: readonly Table[];
  readonly isPartition: boolean;
  readonly rls: boolean;
  readonly forceRls: boolean;
  /** The last ENABLE or DISABLE ROW LEVEL SECURITY. */
  readonly rlsAt: Span | undefined;
  /** The last statement that dropped one of its policies. */
  readonly policyDroppedAt: Span | undefined;
  /** What the file that created it did for it. Undefined if no statement did. */
  readonly creation: Creation | undefined;
  readonly policies: readonly Policy[];
  readonly constraints: readonly Constraint[];
}

export interface Creation {
  readonly namesSchema: boolean;
  readonly enablesRls: boolean;
  readonly addsPolicy: boolean;
}

export interface View extends RelationEntry {
  readonly kind: 'view';
  readonly materialized: boolean;
  /** As written, such as `security_invoker` = `on`. */
  readonly options: Settings;
  readonly securityInvoker: boolean;
  readonly query: Query | undefined;
}

export interface Sequence extends RelationEntry {
  readonly kind: 'sequence';
}

export type Relation = Table | View | Sequence;

export interface Constraint extends Entry {
  readonly kind: 'constraint';
  readonly table: Table;
  readonly form: 'primary' | 'unique' | 'foreign' | 'check' | 'exclusion';
  readonly columns: readonly Column[];
  readonly check: Expr | undefined;
  readonly references: ForeignKeyTarget | undefined;
  readonly index: Index | undefined;
  readonly validated: boolean;
}

export interface ForeignKeyTarget {
  readonly table: Table;
  readonly columns: readonly Column[];
  /** Postgres's letters: `a` no action, `r` restrict, `c` cascade, `n` set null, `d` set default. */
  readonly onDelete: string;
  readonly onUpdate: string;
}

export interface IndexKey {
  readonly expr: Expr;
  readonly opclass: string | undefined;
  /** Its direction, the place of nulls and its collation, as one text that is the same for keys that sort alike. */
  readonly order: string;
}

export interface Index extends Entry {
  readonly kind: 'index';
  readonly relation: Relation;
  readonly method: string;
  readonly keys: readonly IndexKey[];
  /** The columns of INCLUDE. */
  readonly included: readonly IndexKey[];
  readonly unique: boolean;
  readonly where: Expr | undefined;
}

export const COMMANDS = ['select', 'insert', 'update', 'delete'] as const;
export type Command = (typeof COMMANDS)[number];

/** A USING or WITH CHECK expression, bound when it was written. */
export interface Clause {
  readonly expr: Expr;
  /** What the policy's own columns in it refer to. */
  readonly row: RelationSource;
  readonly needs: readonly CatalogObject[];
}

export interface Policy extends Entry {
  readonly kind: 'policy';
  readonly table: Table;
  readonly command: Command | 'all';
  readonly permissive: boolean;
  readonly roles: readonly Role[];
  readonly using: Clause | undefined;
  readonly check: Clause | undefined;
}

export interface Parameter {
  readonly name: string | undefined;
  readonly mode: 'in' | 'out' | 'inout' | 'variadic' | 'table';
  readonly type: SqlType;
  readonly default: Expr | undefined;
}

export interface Routine extends Entry {
  readonly kind: 'routine';
  readonly schema: Schema;
  readonly owner: Role;
  readonly acl: Acl;
  readonly form: 'function' | 'procedure' | 'aggregate';
  readonly parameters: readonly Parameter[];
  /** The parameters that a caller passes, which identify the overload. */
  readonly inputs: readonly Parameter[];
  readonly returns: SqlType | undefined;
  readonly returnsSet: boolean;
  readonly language: string;
  readonly securityDefiner: boolean;
  readonly volatility: 'immutable' | 'stable' | 'volatile';
  readonly strict: boolean;
  readonly settings: Settings;
  /** The statement that took a fixed search_path away again. */
  readonly searchPathLostAt: Span | undefined;
  readonly source: RoutineSource | undefined;
}

export interface RoutineSource {
  readonly text: string;
  /** The same for texts that differ only in layout, comments and the case of words. */
  readonly wording: string;
  /** Which limit the body is beyond, as far as it has been read. */
  readonly excess?: string | undefined;
  /** Parses and binds the body against the catalog as it now stands. Undefined if it cannot be read. */
  bind(routine: Routine): RoutineBody | undefined;
}

export interface Trigger extends Entry {
  readonly kind: 'trigger';
  readonly relation: Relation;
  /** Undefined for a function of Postgres or an extension. */
  readonly routine: Routine | undefined;
  readonly timing: 'before' | 'after' | 'instead of';
  readonly events: readonly string[];
  readonly forEachRow: boolean;
  readonly columns: readonly Column[];
  readonly when: Expr | undefined;
  readonly enabled: boolean;
}

export interface EventTrigger extends Entry {
  readonly kind: 'event-trigger';
  readonly event: string;
  readonly tags: readonly string[] | undefined;
  readonly routine: Routine | undefined;
  readonly enabled: boolean;
}

export interface Extension extends Entry {
  readonly kind: 'extension';
  readonly schema: Schema;
}

export interface Publication extends Entry {
  readonly kind: 'publication';
  readonly tables: readonly Relation[];
}

export type ObjectClass = 'table' | 'sequence' | 'function' | 'schema' | 'type';

/** What ALTER DEFAULT PRIVILEGES has set for one role's new objects, in one schema or in all. */
export interface DefaultPrivileges extends Entry {
  readonly kind: 'default-privileges';
  readonly role: Role;
  readonly schema: Schema | undefined;
  readonly objectClass: ObjectClass;
  readonly acl: Acl;
}

export interface Bucket {
  readonly id: string;
  /** Undefined where the history sets it to something that is not known. */
  readonly public: boolean | undefined;
  readonly at: Span | undefined;
}

export type CatalogObject =
  | Role
  | Schema
  | UserType
  | Relation
  | Column
  | ColumnDefault
  | Constraint
  | Index
  | Policy
  | Routine
  | Trigger
  | EventTrigger
  | Extension
  | Publication
  | DefaultPrivileges;

export type Securable = Schema | Relation | Routine;
