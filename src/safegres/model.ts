import type { Command } from '../catalog/model.js';
import type { DataObject } from '../source/data.js';
import type { Span } from '../source/source-file.js';

/** Something wrong with how a policy is written. */
export interface Fault {
  readonly message: string;
  readonly help: string;
  readonly at: Span;
  /** It may be right in a version or a database that is not at hand. */
  readonly isDoubtful?: boolean;
}

export interface Leaf {
  readonly kind: 'leaf';
  readonly type: string;
  readonly config: DataObject;
  /** Where its type is named. */
  readonly at: Span;
}

export interface Junction {
  readonly kind: 'and' | 'or' | 'not';
  readonly args: readonly AuthzNode[];
  readonly at: Span;
}

/** A node of Postgres's syntax tree, inside a composite. */
export interface RawNode {
  readonly kind: 'raw';
  readonly data: DataObject;
  readonly at: Span;
}

/** What could not be resolved, or is too broken to mean anything. */
export interface UnknownNode {
  readonly kind: 'unknown';
  readonly at: Span;
}

export type AuthzNode = Leaf | Junction | RawNode | UnknownNode;

export interface DeclaredPolicy {
  readonly table: DeclaredTable;
  /** As written; undefined if it could not be resolved. */
  readonly type: string | undefined;
  /** The whole name, where the carrier gives one. */
  readonly name: string | undefined;
  /** The end of the name, which follows `auth_sel_` and the like. */
  readonly suffix: string | undefined;
  /** Undefined, here and in `permissive`, if it could not be resolved. */
  readonly role: string | undefined;
  readonly permissive: boolean | undefined;
  /** `granted` stands for whatever verbs the table's grants hold. */
  readonly privileges: readonly Command[] | 'granted' | 'unknown';
  readonly node: AuthzNode;
  /** What an updated row must pass, in place of `node`. */
  readonly check: AuthzNode | undefined;
  /** It has no config, and Constructive derives one. */
  readonly isConfigDerived: boolean;
  readonly faults: Fault[];
  /** Where its type is named. */
  readonly at: Span;
  /** The object, call or row that it is written in. */
  readonly whole: Span;
}

export interface DeclaredGrant {
  readonly role: string;
  readonly command: Command;
  /** Undefined for all. */
  readonly columns: readonly string[] | undefined;
}

/** A table as documents describe it. Readers fill it in; it is known only as far as its flags say. */
export class DeclaredTable {
  /** The physical name. */
  schema: string | undefined;
  /** The name that Constructive knows the schema by, which lacks the application's prefix. */
  logicalSchema: string | undefined;
  /** False where `name` is only how the source refers to it, such as an id or a variable. */
  isNamed = true;
  /** The document makes it, and does not only add to it. */
  isCreated = false;
  rls: boolean | undefined;
  rlsAt: Span | undefined;
  /** Each with its type, if that is known. */
  readonly columns = new Map<string, string | undefined>();
  /** Names that Constructive may derive for its foreign keys. */
  readonly possibleColumns = new Set<string>();
  areColumnsKnown = false;
  /** The document adds columns whose names are not known. */
  mayGainColumns = false;
  /** It has no trigger or generated part that the document does not show. */
  isPlain = false;
  /** The columns that its `Data*` nodes add to hold the owner or the entity. */
  readonly scopeColumns = new Set<string>();
  readonly references = new Map<string, DeclaredTable>();
  isJunction = false;
  readonly grants: DeclaredGrant[] = [];
  hasUnknownGrants = false;
  readonly policies: DeclaredPolicy[] = [];
  hasUnknownPolicies = false;
  /** Where its policies come from code that could not be followed. */
  readonly unresolved: Span[] = [];

  constructor(
    public name: string,
    /** Where it is named. */
    public at: Span,
  ) {}

  get areGrantsKnown(): boolean {
    return this.grants.length > 0 && !this.hasUnknownGrants;
  }
}

/** A kind of entity, beyond app and org, that a blueprint adds. */
export interface EntityType {
  readonly name: string | undefined;
  readonly prefix: string | undefined;
}

/** The tables of one blueprint, of one set of metaschema rows, or of all SDK calls. */
export class Document {
  readonly tables: DeclaredTable[] = [];
  readonly entityTypes: EntityType[] = [];
  readonly tablesById = new Map<unknown, DeclaredTable>();
  readonly fieldsById = new Map<string, string>();
  private readonly tablesByName = new Map<string, DeclaredTable[]>();

  constructor(readonly path: string) {}

  get policies(): DeclaredPolicy[] {
    return this.tables.flatMap(({ policies }) => policies);
  }

  add(name: string, at: Span, isNamed = true): DeclaredTable {
    const table = Object.assign(new DeclaredTable(name, at), { isNamed });
    this.tables.push(table);
    if (isNamed) this.tablesByName.set(name, [...(this.tablesByName.get(name) ?? []), table]);
    return table;
  }

  /** The one table of this name. A schema that is not stated, here or there, matches any. */
  find(name: string, schema?: string): DeclaredTable | undefined {
    const named = this.tablesByName.get(name) ?? [];
    const exact = named.find((table) => table.schema === schema || (schema && table.logicalSchema === schema));
    const loose = named.filter((table) => schema === undefined || table.schema === undefined);
    return exact ?? (loose.length === 1 ? loose[0] : undefined);
  }
}

export function leavesOf(node: AuthzNode | undefined): (Leaf | RawNode | UnknownNode)[] {
  if (!node) return [];
  return 'args' in node ? node.args.flatMap(leavesOf) : [node];
}

export function nodesOf({ node, check }: DeclaredPolicy): (Leaf | RawNode | UnknownNode)[] {
  return [...leavesOf(node), ...leavesOf(check)];
}

/** Whether it is known to whom and to what a policy applies, and how it combines with others. */
export function isSettled({ role, permissive, privileges }: DeclaredPolicy): boolean {
  return role !== undefined && permissive !== undefined && privileges !== 'unknown';
}

export const writtenNameOf = ({ name, suffix, type }: DeclaredPolicy): string => name ?? suffix ?? type ?? 'policy';
