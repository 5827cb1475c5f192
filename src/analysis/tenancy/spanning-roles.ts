// Where a user has one row, with a tenant and a role, only the policies tell whether the role spans tenants.
import type { Relation } from '../../catalog/model.js';
import type { Meaning } from '../predicate/meaning.js';
import type { RowVariable } from '../predicate/model.js';
import { callerColumnsOf, equalitiesOf, linkedRows, type Path } from '../predicate/paths.js';

interface Lookup {
  readonly row: RowVariable;
  /** Whether the path ties the caller's row in this relation to the policy's row. */
  readonly isBound: boolean;
  readonly marks: readonly string[];
}

/** What a path asks of the caller's rows in a relation, such as `role = admin`. */
function marksOf(path: Path, relation: Relation): string[] {
  return equalitiesOf(path).flatMap(({ column, other }) =>
    other.kind === 'constant' && column.row.relation === relation && path.rows.includes(column.row)
      ? [JSON.stringify([relation.id, column.name, other.value])]
      : [],
  );
}

function lookupsOf(path: Path, own: RowVariable): Lookup[] {
  const callers = callerColumnsOf(path)
    .map(({ row }) => row)
    .filter((row) => row !== own);
  const linked = linkedRows(own, path);
  return callers.map((row) => ({
    row,
    isBound: callers.some((each) => each.relation === row.relation && linked.has(each)),
    marks: marksOf(path, row.relation),
  }));
}

export class SpanningRoles {
  /** Offered in place of the tenant within one lookup: `role = 'admin' OR org_id = ...`. */
  private readonly declared = new Set<string>();
  /** Offered in place of it by a lookup of its own: `org_id = my_org() OR is_admin()`. */
  private readonly suggested = new Set<string>();
  /** Asked for together with the tenant, as a role within a tenant is. */
  private readonly scoped = new Set<string>();

  constructor(meanings: readonly Meaning[]) {
    for (const { paths, row } of meanings) {
      const lookups = paths.flatMap((path) => lookupsOf(path, row));
      const bound = lookups.filter(({ isBound }) => isBound);
      for (const mark of bound.flatMap(({ marks }) => marks)) this.scoped.add(mark);
      for (const { row: unbound, marks } of lookups.filter(({ isBound }) => !isBound)) {
        const siblings = bound.filter((each) => each.row.relation === unbound.relation);
        const evidence = siblings.some((each) => each.row === unbound) ? this.declared : this.suggested;
        for (const mark of marks) if (siblings.some((each) => !each.marks.includes(mark))) evidence.add(mark);
      }
    }
  }

  /** Whether a path asks for a role that the project's policies treat as spanning tenants. */
  isAskedFor(path: Path, relation: Relation): boolean {
    return marksOf(path, relation).some(
      (mark) => this.declared.has(mark) || (this.suggested.has(mark) && !this.scoped.has(mark)),
    );
  }
}
