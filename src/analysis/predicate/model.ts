// What a policy means, with helpers, views and subqueries taken apart.
import type { CallExpr, Constant, Expr, RelationSource } from '../../catalog/expression.js';
import type { Column, Relation, Role, Routine } from '../../catalog/model.js';
import { byObject } from '../../source/memo.js';

/** A step from a policy into a helper. */
export interface Call {
  readonly expr: CallExpr;
  readonly routine: Routine;
}

/** A row that a predicate speaks of: the policy's own, or one that it looks up. */
export interface RowVariable {
  readonly relation: Relation;
  readonly source: RelationSource;
  /** The role whose rights it is read with. Undefined for the caller's. */
  readonly reader: Role | undefined;
  readonly calls: readonly Call[];
}

export interface ColumnTerm {
  readonly kind: 'column';
  readonly row: RowVariable;
  readonly name: string;
  readonly column: Column | undefined;
}

/** What the session says about the caller. */
export type SessionTerm =
  /** A member of the token, such as `sub`. The empty path is the whole token. */
  | { readonly kind: 'claim'; readonly path: readonly string[] }
  /** `isRequired`: reading it fails where it is not set. */
  | { readonly kind: 'setting'; readonly name: string; readonly isRequired?: boolean }
  /** `isLogin`: the role that connected, and not the one that it switched to. */
  | { readonly kind: 'database-role'; readonly isLogin?: boolean };

export type Term =
  | ColumnTerm
  | SessionTerm
  | { readonly kind: 'constant'; readonly value: Constant }
  /** A count of one or more rows. */
  | { readonly kind: 'positive' }
  /** Computed from these in a way that is not modelled. `isOpaque`: it may also look anything up. */
  | { readonly kind: 'derived'; readonly from: readonly (ColumnTerm | SessionTerm)[]; readonly isOpaque: boolean };

export interface Comparison {
  readonly kind: 'compare';
  readonly operator: string;
  readonly left: Term;
  readonly right: Term;
  readonly expr: Expr;
}

export interface Exists {
  readonly kind: 'exists';
  readonly row: RowVariable;
  readonly where: Predicate;
}

export type Atom =
  | Comparison
  | { readonly kind: 'is-null'; readonly term: Term }
  /** A condition on these terms that is not modelled. */
  | { readonly kind: 'unknown'; readonly terms: readonly Term[] }
  | { readonly kind: 'not'; readonly arg: Atom | Exists };

/**
 * It holds or it does not. SQL's third value is gone: a comparison holds only where SQL finds it true, so `not`
 * around one also holds where SQL finds it null.
 */
export type Predicate = boolean | Atom | Exists | { readonly kind: 'and' | 'or'; readonly args: readonly Predicate[] };

function junction(kind: 'and' | 'or', operands: readonly Predicate[]): Predicate {
  const decisive = kind === 'or';
  if (operands.includes(decisive)) return decisive;
  const args = operands.flatMap((each) => (typeof each === 'boolean' ? [] : each.kind === kind ? each.args : [each]));
  return args.length > 1 ? { kind, args } : (args[0] ?? !decisive);
}

export const and = (...operands: Predicate[]): Predicate => junction('and', operands);
export const or = (...operands: Predicate[]): Predicate => junction('or', operands);

export function exists(row: RowVariable, where: Predicate): Predicate {
  return where !== false && { kind: 'exists', row, where };
}

export function not(predicate: Predicate): Predicate {
  if (typeof predicate === 'boolean') return !predicate;
  if ('args' in predicate) return junction(predicate.kind === 'and' ? 'or' : 'and', predicate.args.map(not));
  return predicate.kind === 'not' ? predicate.arg : { kind: 'not', arg: predicate };
}

export function termsOf(predicate: Predicate): Term[] {
  if (typeof predicate === 'boolean') return [];
  switch (predicate.kind) {
    case 'compare':
      return [predicate.left, predicate.right];
    case 'is-null':
      return [predicate.term];
    case 'unknown':
      return [...predicate.terms];
    case 'not':
      return termsOf(predicate.arg);
    case 'exists':
      return termsOf(predicate.where);
    default:
      return predicate.args.flatMap(termsOf);
  }
}

/** The columns and session values that terms are made of. */
export function inputsOf(terms: readonly Term[]): (ColumnTerm | SessionTerm)[] {
  return terms.flatMap((term) =>
    term.kind === 'derived' ? term.from : term.kind === 'constant' || term.kind === 'positive' ? [] : [term],
  );
}

const columnsIn = byObject((predicate: Exclude<Predicate, boolean>) =>
  inputsOf(termsOf(predicate)).filter((input) => input.kind === 'column'),
);

export function columnsOf(predicate: Predicate): readonly ColumnTerm[] {
  return typeof predicate === 'boolean' ? [] : columnsIn(predicate);
}

export function textsOf(predicate: Predicate): string[] {
  return termsOf(predicate).flatMap((term) =>
    term.kind === 'constant' && typeof term.value === 'string' ? [term.value] : [],
  );
}

export function isOpaque(term: Term): boolean {
  return term.kind === 'derived' && term.isOpaque;
}

/** Whether it says that something equals a constant. */
export function isPinned(atom: Atom): boolean {
  return atom.kind === 'compare' && atom.operator === '=' && termsOf(atom).some(({ kind }) => kind === 'constant');
}

/** Whether it says only that something is not null. */
export function isPresenceTest(atom: Atom): boolean {
  return atom.kind === 'not' && atom.arg.kind === 'is-null';
}

/** Whether it says that there is no row of some kind. */
export function isAbsenceTest(atom: Atom): boolean {
  return atom.kind === 'not' && atom.arg.kind === 'exists';
}
