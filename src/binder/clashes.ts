import type { Node } from '@pgsql/types';
import type { Expr, Query, Site } from '../catalog/expression.js';
import { someExpr } from '../catalog/walk.js';
import { all, as } from '../sql/nodes.js';
import type { Variables } from './context.js';

/**
 * PL/pgSQL refuses a statement in which a bare name is both a variable and a column. Binding with these variables lets
 * the column win, so that it can be seen where one did.
 */
export class ClashFinder implements Variables {
  readonly yieldToColumns = true;
  private readonly places = new Map<number, string>();

  constructor(private readonly variables: Variables) {}

  named(parts: readonly string[], site: Site): Expr | undefined {
    const variable = this.variables.named(parts, site);
    if (variable && parts.length === 1) this.places.set(site.location, parts.join());
    return variable;
  }

  numbered(number: number, site: Site): Expr | undefined {
    return this.variables.numbered(number, site);
  }

  hasClash(query: Query, statement: Node): boolean {
    if (someExpr(query, (expr) => expr.kind === 'column' && this.places.get(expr.location) === expr.name)) return true;
    const keys = all('IndexElem', as('InsertStmt', statement)?.onConflictClause?.infer?.indexElems);
    const site = query.kind === 'write' && query.target.kind === 'relation' ? query.target : undefined;
    return site !== undefined && keys.some(({ name = '' }) => this.variables.named([name], site));
  }
}
