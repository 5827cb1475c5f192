// What an application does with RowGate, as plain facts.
import type { Span } from '../../source/source-file.js';

export const SLOTS = ['select.filter', 'insert.check', 'update.filter', 'update.check', 'delete.filter'] as const;
export type Slot = (typeof SLOTS)[number];

export type Verdict =
  /** Also where it could not be followed. */
  | 'sound'
  | 'denies-all'
  | 'passes-all'
  | 'ignores-context'
  | 'takes-row-first'
  | 'returns-nothing'
  | 'returns-no-builder';

export interface Handler {
  readonly verdict: Verdict;
  /** Those that it compares with the context. */
  readonly columns: readonly string[];
  readonly at: Span;
}

export interface TablePolicy {
  readonly key: string;
  /** A slot that may be there, as in an object that could not be read, counts as sound. */
  readonly handlers: ReadonlyMap<Slot, Handler>;
  /** What is written where RowGate never looks, such as `select.check`. */
  readonly strays: readonly { readonly name: string; readonly at: Span }[];
  readonly at: Span;
}

/** One call of `withRowgate`. */
export interface Store {
  /** Absolute. */
  readonly path: string;
  /** Where the Prisma adapter is given, if it is. */
  readonly prismaAt: Span | undefined;
  readonly validationOffAt: Span | undefined;
  readonly policies: ReadonlyMap<string, TablePolicy>;
  /** It may have policies that could not be read. */
  readonly isOpen: boolean;
  readonly policyAt: Span;
}

export type BypassKind =
  | 'transaction'
  | 'connection'
  | 'callback'
  | 'unhooked-method'
  | 'call-order'
  | 'upsert'
  | 'clear-where'
  | 'other-spelling';

/** How a query on a gated handle gets round a policy. */
export interface Bypass {
  readonly kind: BypassKind;
  readonly method: string;
  readonly at: Span;
}

/** Which handle a query runs on. */
export interface Handle {
  readonly store: Store;
  readonly gate: 'gated' | 'ungated' | 'connection';
  /** Where `ungated()` is called. */
  readonly ungatedAt?: Span | undefined;
  /** It runs in a script, a job or a policy, and not for a request. */
  readonly isBackground: boolean;
}

export interface TableUse extends Handle {
  /** As written, without its alias. */
  readonly table: string;
  /** The policy that is meant for it, even if RowGate will not find it under that spelling. */
  readonly policy: TablePolicy | undefined;
  /** Those that should hold it. */
  readonly slots: readonly Slot[];
  readonly bypass: Bypass | undefined;
  /** The first call of its statement. */
  readonly statementAt: Span;
  readonly at: Span;
}

export interface RawSql extends Handle {
  readonly form: 'statement' | 'condition' | 'expression';
  /** The policies of the tables that it names, and for a condition with a bare OR that of its statement. */
  readonly policies: readonly TablePolicy[];
  readonly hasBareOr: boolean;
  /** Part of its text is known only at run time. */
  readonly isDynamic: boolean;
  readonly at: Span;
}

/** An argument of `gated()` that does not say who is calling. */
export interface WeakContext {
  readonly store: Store;
  readonly source: 'constant' | 'request';
  readonly at: Span;
}

export interface RowGate {
  readonly stores: readonly Store[];
  readonly uses: readonly TableUse[];
  readonly rawSql: readonly RawSql[];
  readonly contexts: readonly WeakContext[];
  /** Kysely's CamelCasePlugin is in use, so `tripLegs` in code is `trip_legs` in the database. */
  readonly isCamelCased: boolean;
}

export const bareName = (table: string): string => table.slice(table.lastIndexOf('.') + 1);
export const snakeCase = (name: string): string => name.replace(/(?<=[a-z\d])(?=[A-Z])/g, '_').toLowerCase();

/** Whether any of these slots narrows what a query may do. */
export function restricts(policy: TablePolicy | undefined, slots: readonly Slot[] = SLOTS): boolean {
  return slots.some((slot) => (policy?.handlers.get(slot)?.verdict ?? 'passes-all') !== 'passes-all');
}
