import type { Expr, Site } from '../catalog/expression.js';
import type { Lookup, Name } from '../catalog/lookup.js';
import type { Relation } from '../catalog/model.js';
import type { Excerpt } from '../source/source-file.js';
import type { Scope } from './scope.js';

/** A routine's parameters and variables, as its SQL sees them. */
export interface Variables {
  /** In an SQL function a column wins over a parameter of the same name. */
  readonly yieldToColumns: boolean;
  /** `x`, `x.field` or `routine.x`. */
  named(parts: readonly string[], site: Site): Expr | undefined;
  /** `$1` and so on. */
  numbered(number: number, site: Site): Expr | undefined;
}

/** What names mean outside the statement. */
export interface Environment {
  readonly lookup: Lookup;
  /** Asked for a relation that the catalog lacks. */
  readonly missingRelation?: ((name: Name) => Relation | undefined) | undefined;
  /** Told of a column that surely does not exist. */
  readonly missingColumn?: ((name: string) => void) | undefined;
  /** Told of a call that the catalog has no function for. It may be one of Postgres's own. */
  readonly missingRoutine?: ((name: Name) => void) | undefined;
  readonly variables?: Variables | undefined;
}

export interface Context extends Environment {
  readonly excerpt: Excerpt;
  readonly scope?: Scope | undefined;
}

export function siteOf({ excerpt }: Context, node: { readonly location?: number }): Site {
  return { excerpt, location: node.location ?? 0 };
}

/** For a node that stands for no token of its own. */
export function unplaced({ excerpt }: { readonly excerpt: Excerpt }): Site {
  return { excerpt, location: -1 };
}
