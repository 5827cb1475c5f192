// A routine's statements after binding, for analyses that follow their order.
import type { Span } from '../source/source-file.js';
import type { Expr, Query } from './expression.js';
import type { Relation } from './model.js';

/** A variable, or a field of one. */
export interface Place {
  readonly slot: number;
  readonly field?: string | undefined;
}

/** Where a statement gets its rows. `unknown` may do anything, or fail. */
export type Feed =
  | { readonly kind: 'query'; readonly query: Query; readonly mayFail: boolean; readonly at: Span }
  | { readonly kind: 'dynamic'; readonly text: Expr; readonly at: Span }
  | { readonly kind: 'members'; readonly array: Expr }
  | { readonly kind: 'truncate'; readonly relations: readonly Relation[]; readonly at: Span }
  /** A command that gives no rows and checks no caller, such as SET or REFRESH. */
  | { readonly kind: 'utility'; readonly changesData: boolean; readonly at: Span }
  | { readonly kind: 'unknown'; readonly at: Span | undefined };

export interface Choice {
  readonly kind: 'if';
  readonly branches: readonly { readonly condition: Expr; readonly body: readonly Action[] }[];
  readonly otherwise: readonly Action[];
}

export interface Repetition {
  readonly kind: 'loop';
  /** Undefined for WHILE, a range and a bare LOOP. */
  readonly over: Feed | undefined;
  readonly into: readonly Place[];
  readonly body: readonly Action[];
}

export interface Attempt {
  readonly kind: 'try';
  readonly body: readonly Action[];
  readonly handlers: readonly { readonly conditions: readonly string[]; readonly body: readonly Action[] }[];
}

export type Action =
  | Choice
  | Repetition
  | Attempt
  /** With no value, it is set to something that is not modelled. */
  | { readonly kind: 'assign'; readonly into: Place; readonly value: Expr | undefined; readonly isPartial: boolean }
  | { readonly kind: 'run'; readonly feed: Feed; readonly into: readonly Place[]; readonly strict: boolean }
  /** RETURN NEXT and RETURN QUERY. With no feed, the row is that of the OUT parameters. */
  | { readonly kind: 'emit'; readonly feed: Feed | undefined }
  | { readonly kind: 'return'; readonly value: Expr | undefined }
  /** EXIT or CONTINUE. */
  | { readonly kind: 'leave' }
  | { readonly kind: 'raise' };

export interface Flow {
  readonly actions: readonly Action[];
  /** The variable that is FOUND. */
  readonly foundSlot: number;
  /** The variables whose type cannot hold free text. */
  readonly typedSlots: ReadonlySet<number>;
}
