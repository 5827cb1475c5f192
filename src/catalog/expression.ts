// SQL after binding: each name is replaced by the object it means, so renames and moves need no rewriting.
import type { Excerpt } from '../source/source-file.js';
import type { Flow } from './flow.js';
import type { Name } from './lookup.js';
import type { Column, Relation, Routine, SqlType } from './model.js';

export type Constant = null | boolean | number | string;

/** Where a node was written: the parser's location in an excerpt, or -1. */
export interface Site {
  readonly excerpt: Excerpt;
  readonly location: number;
  /** It was written with something that is not kept, such as COLLATE, so printing it would change it. */
  readonly isAbridged?: true;
}

export interface ColumnExpr extends Site {
  readonly kind: 'column';
  readonly source: Source;
  /** The name it had when it was bound. A relation's column may have been renamed since. */
  readonly name: string;
  readonly column: Column | undefined;
  /** Its place among the outputs of a subquery or function, or -1. */
  readonly position: number;
}

export interface CallExpr extends Site {
  readonly kind: 'call';
  readonly schema: string | undefined;
  /** Syntax such as COALESCE and CURRENT_USER is a call too, under its name in lower case. */
  readonly name: string;
  /** The overloads it may mean: one when certain, none for Postgres's own and unknown functions. */
  readonly routines: readonly Routine[];
  readonly args: readonly Expr[];
  readonly argNames: readonly (string | undefined)[];
  /** Written with VARIADIC before its last argument. */
  readonly spreadsLast?: boolean | undefined;
  readonly aggregate?: Aggregation | undefined;
}

export interface Aggregation {
  readonly distinct: boolean;
  readonly orderBy: readonly Ordering[];
  readonly filter: Expr | undefined;
}

export interface CaseExpr extends Site {
  readonly kind: 'case';
  readonly branches: readonly { readonly when: Expr; readonly then: Expr }[];
  readonly otherwise: Expr | undefined;
}

export interface OperatorExpr extends Site {
  readonly kind: 'operator';
  /** As Postgres names it, so LIKE is `~~`; also `is distinct from`. */
  readonly operator: string;
  readonly left: Expr | undefined;
  readonly right: Expr;
}

/** `left op ANY (right)` or ALL. IN is `= ANY`, and the right side is an array or a `rows` subquery. */
export interface QuantifiedExpr extends Site {
  readonly kind: 'quantified';
  readonly operator: string;
  readonly all: boolean;
  readonly left: Expr;
  readonly right: Expr;
}

export interface SubqueryExpr extends Site {
  readonly kind: 'subquery';
  readonly mode: 'exists' | 'scalar' | 'array' | 'rows';
  readonly query: Query;
}

export type Expr =
  | ColumnExpr
  | CallExpr
  | CaseExpr
  | OperatorExpr
  | QuantifiedExpr
  | SubqueryExpr
  | (Site &
      /** `digits` is a number that is no small integer, as it was written. */
      (
        | { readonly kind: 'constant'; readonly value: Constant; readonly digits?: string | undefined }
        | { readonly kind: 'whole-row'; readonly source: Source }
        /** A routine's parameter or variable, by its place. */
        | {
            readonly kind: 'variable';
            readonly slot: number;
            readonly name: string;
            readonly type: SqlType | undefined;
          }
        | { readonly kind: 'field'; readonly of: Expr; readonly name: string }
        | { readonly kind: 'subscript'; readonly of: Expr; readonly index: Expr }
        | { readonly kind: 'and' | 'or' | 'array' | 'tuple'; readonly args: readonly Expr[] }
        | { readonly kind: 'not'; readonly arg: Expr }
        | { readonly kind: 'test'; readonly is: boolean | null; readonly negated: boolean; readonly arg: Expr }
        | { readonly kind: 'cast'; readonly arg: Expr; readonly type: SqlType; readonly typeLocation: number }
        /** In a routine's result: this way through the body raises an error. */
        | { readonly kind: 'failure' }
        /** Anything else. Its parts are kept for what they read, and `form` says what it is where replay can run it. */
        | { readonly kind: 'opaque'; readonly args: readonly Expr[]; readonly form?: OpaqueForm | undefined }
      ));

export type OpaqueForm = WindowCall | ArraySlice | { readonly kind: 'default' };

/** A call with OVER and the default frame. */
export interface WindowCall {
  readonly kind: 'window';
  readonly name: string;
  readonly args: readonly Expr[];
  readonly partitionBy: readonly Expr[];
  readonly orderBy: readonly Ordering[];
}

export interface ArraySlice {
  readonly kind: 'slice';
  readonly of: Expr;
  /** One for each dimension. */
  readonly bounds: readonly { readonly lower: Expr | undefined; readonly upper: Expr | undefined }[];
}

/** Ties a recursive query to the places where it reads itself. */
export interface Recursion {
  readonly names: readonly string[];
}

export interface RelationSource extends Site {
  readonly kind: 'relation';
  readonly relation: Relation;
  readonly alias: string | undefined;
  /** Other names for its first columns, as in `t (a, b)`. They serve only while names are bound. */
  readonly columnAliases?: readonly string[] | undefined;
}

export interface QuerySource {
  readonly kind: 'query';
  readonly query: Query;
  readonly alias: string | undefined;
  readonly names: readonly string[];
}

export interface FunctionSource {
  readonly kind: 'function';
  readonly call: Expr;
  readonly alias: string | undefined;
  readonly names: readonly string[];
  readonly withOrdinality: boolean;
  /** From a column definition list. */
  readonly types?: readonly SqlType[] | undefined;
}

/** A table that does not exist, a recursive reference, or syntax that is not modelled. */
export interface OpaqueSource {
  readonly kind: 'opaque';
  readonly alias: string | undefined;
  readonly args: readonly Expr[];
  readonly recursion?: Recursion | undefined;
  /** The name of the table that does not exist. */
  readonly missing?: Name | undefined;
}

export type Source = RelationSource | QuerySource | FunctionSource | OpaqueSource;

export interface Join {
  readonly kind: 'join';
  readonly type: 'inner' | 'left' | 'right' | 'full';
  readonly left: FromItem;
  readonly right: FromItem;
  readonly on: Expr | undefined;
}

export type FromItem = Source | Join;

export interface Output {
  readonly name: string;
  readonly expr: Expr;
}

/** A number is the place of an output. */
export interface Ordering {
  readonly by: Expr | number;
  readonly descending: boolean;
  readonly nullsFirst: boolean;
}

interface QueryParts {
  readonly outputs: readonly Output[];
  /** False where `*` covers something whose columns are not all known. */
  readonly outputsKnown: boolean;
  /** Its WITH queries. Postgres expands them even when nothing refers to them. */
  readonly ctes: readonly Query[];
  /** It has something that is not kept, such as FOR UPDATE. */
  readonly isAbridged?: boolean;
}

interface Ordered {
  readonly orderBy: readonly Ordering[];
  readonly limit: Expr | undefined;
  readonly offset: Expr | undefined;
}

export interface Select extends QueryParts, Ordered {
  readonly kind: 'select';
  readonly from: readonly FromItem[];
  readonly where: Expr | undefined;
  readonly groupBy: readonly Expr[];
  readonly having: Expr | undefined;
  /** It has aggregates or GROUP BY. */
  readonly isGrouped: boolean;
  readonly distinctOn: readonly Expr[] | undefined;
}

export interface SetOperation extends QueryParts, Ordered {
  readonly kind: 'set';
  readonly operator: 'union' | 'intersect' | 'except';
  readonly all: boolean;
  readonly left: Query;
  readonly right: Query;
  readonly recursion?: Recursion | undefined;
}

export interface Values extends QueryParts, Ordered {
  readonly kind: 'values';
  readonly rows: readonly (readonly Expr[])[];
}

export interface Write extends QueryParts {
  readonly kind: 'write';
  readonly command: 'insert' | 'update' | 'delete' | 'merge';
  readonly target: Source;
  readonly from: readonly FromItem[];
  readonly where: Expr | undefined;
  /** UPDATE's SET list, or that of ON CONFLICT. */
  readonly assignments: readonly Output[];
  readonly insert: Insertion | undefined;
}

export interface Insertion {
  readonly columns: readonly string[] | undefined;
  readonly rows: Query | undefined;
  /** What `excluded` means, where there is an ON CONFLICT. */
  readonly excluded: Source | undefined;
}

export type Query = Select | SetOperation | Values | Write;

/** What a routine does, whatever its language. */
export interface RoutineBody {
  /** Its result in terms of its parameters. For a set, an array of its rows. */
  readonly result: Expr;
  /** Every expression and statement that it may evaluate. */
  readonly evaluates: readonly Expr[];
  /** It has too many ways through it, or too large a value, for `result` to hold them all. */
  readonly isCut: boolean;
  /** Its statements in order, with variables left as variables. */
  readonly flow: Flow;
}
