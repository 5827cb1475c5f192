import type { Fragment } from '../fragment.js';

/** A variable, or a field of one, by its place in `Program.variables`. */
export interface Target {
  readonly slot: number;
  readonly field?: string | undefined;
}

export interface Variable {
  readonly name: string;
  /** As written. */
  readonly type: string | undefined;
  readonly initial: Fragment | undefined;
  readonly cursor: { readonly query: Fragment; readonly parameters: readonly number[] } | undefined;
}

export interface Handler {
  /** Condition names, or SQLSTATE codes. */
  readonly conditions: readonly string[];
  readonly body: readonly Step[];
}

export interface Branch {
  readonly condition: Fragment;
  readonly body: readonly Step[];
}

/** Where a loop or a cursor gets its rows. */
export type RowSource =
  | { readonly kind: 'query'; readonly query: Fragment }
  | { readonly kind: 'dynamic'; readonly query: Fragment; readonly using: readonly Fragment[] }
  | { readonly kind: 'cursor'; readonly slot: number; readonly args: Fragment | undefined };

export type Iteration =
  | { readonly kind: 'while'; readonly condition: Fragment | undefined }
  | {
      readonly kind: 'range';
      readonly from: Fragment;
      readonly to: Fragment;
      readonly by: Fragment | undefined;
      readonly reverse: boolean;
    }
  | { readonly kind: 'array'; readonly array: Fragment; readonly slice: number }
  | RowSource;

export interface Block {
  readonly kind: 'block';
  readonly label: string | undefined;
  readonly declares: readonly number[];
  readonly body: readonly Step[];
  readonly handlers: readonly Handler[];
}

export interface Loop {
  readonly kind: 'loop';
  readonly label: string | undefined;
  readonly over: Iteration;
  readonly into: readonly Target[];
  readonly body: readonly Step[];
}

export interface Raise {
  readonly kind: 'raise';
  /** A notice or a warning changes nothing. */
  readonly isError: boolean;
  readonly message: string | undefined;
  readonly condition: string | undefined;
  readonly errcode: Fragment | undefined;
}

export interface Conditional {
  readonly kind: 'if';
  readonly branches: readonly Branch[];
  readonly otherwise: readonly Step[];
}

export type Step =
  | Block
  | Loop
  | Raise
  | Conditional
  | { readonly kind: 'assign'; readonly target: Target; readonly index: Fragment | undefined; readonly value: Fragment }
  | { readonly kind: 'sql'; readonly from: RowSource; readonly into: readonly Target[]; readonly strict: boolean }
  | { readonly kind: 'exit' | 'continue'; readonly label: string | undefined; readonly condition: Fragment | undefined }
  | { readonly kind: 'return' | 'return-next'; readonly value: Fragment | undefined; readonly slot: number | undefined }
  | { readonly kind: 'return-query'; readonly from: RowSource }
  | { readonly kind: 'open'; readonly slot: number; readonly from: RowSource }
  | { readonly kind: 'fetch'; readonly slot: number; readonly into: readonly Target[] }
  /** Sets variables to something that is not modelled, as GET DIAGNOSTICS does. */
  | { readonly kind: 'forget'; readonly targets: readonly Target[] };

/** A parsed PL/pgSQL body. Its SQL stays text, to be parsed when it is reached, as in Postgres. */
export interface Program {
  /** The parameters come first, in order, then `found`. Rows and fields of records leave gaps. */
  readonly variables: readonly (Variable | undefined)[];
  readonly aliases: ReadonlyMap<string, number>;
  readonly foundSlot: number;
  /** `#variable_conflict use_column` */
  readonly prefersColumns: boolean;
  readonly body: readonly Step[];
}

/** The lists of steps directly inside a step. */
export function bodiesOf(step: Step): (readonly Step[])[] {
  if (step.kind === 'block') return [step.body, ...step.handlers.map(({ body }) => body)];
  if (step.kind === 'if') return [...step.branches.map(({ body }) => body), step.otherwise];
  return step.kind === 'loop' ? [step.body] : [];
}

export function someStep(steps: readonly Step[], test: (step: Step) => boolean): boolean {
  return steps.some((step) => test(step) || bodiesOf(step).some((body) => someStep(body, test)));
}
