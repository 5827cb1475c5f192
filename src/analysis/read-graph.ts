// What Postgres goes on to read when a role reads a relation: policies, views and helpers all lead to others.
import type { Catalog } from '../catalog/catalog.js';
import type { CallExpr, Expr, Query, RelationSource } from '../catalog/expression.js';
import type { Command, Relation, Role, Routine, Table } from '../catalog/model.js';
import { type Access, type AppliedClause, PARTS } from './access.js';
import { bodyOf } from './bodies.js';
import { readsOf } from './reads.js';

/** A relation being read, or a routine being run. */
export interface Visit {
  readonly object: Relation | Routine;
  /** Whose policies apply. It differs from `user` below a view with its owner's rights. */
  readonly reader: Role;
  readonly user: Role;
}

export interface Edge {
  readonly from: Visit;
  readonly to: Visit;
  readonly site: RelationSource | CallExpr;
  /** Where it starts from a table. */
  readonly applied: AppliedClause | undefined;
}

export class ReadGraph {
  private readonly visits = new Map<string, Visit>();
  private readonly edges = new Map<Visit, readonly Edge[]>();

  constructor(
    private readonly catalog: Catalog,
    private readonly access: Access,
  ) {}

  /** The same object each time, so that visits can be compared. */
  visit(object: Relation | Routine, reader: Role, user = reader): Visit {
    const key = `${object.id} ${reader.id} ${user.id}`;
    const visit = this.visits.get(key) ?? { object, reader, user };
    this.visits.set(key, visit);
    return visit;
  }

  /** The clauses that a statement is held to. One with a WHERE reads columns, so the SELECT policies apply too. */
  clausesOf(table: Table, role: Role, command: Command): AppliedClause[] {
    const { access } = this;
    if (!access.isFiltered(role, table)) return [];
    const own = PARTS[command].flatMap((part) => access.clausesFor(table, role, command, part));
    return command === 'update' || command === 'delete'
      ? [...own, ...access.clausesFor(table, role, 'select', 'using')]
      : own;
  }

  /** Postgres looks for recursion only at a table where an applied policy has a subquery, in either clause. */
  isWatched({ object, reader }: Visit): boolean {
    if (object.kind !== 'table') return false;
    return this.clausesOf(object, reader, 'select').some(({ policy }) =>
      [policy.using, policy.check].some((clause) => clause && readsOf(clause.expr).hasSubquery),
    );
  }

  edgesOf(from: Visit, command: Command = 'select'): readonly Edge[] {
    if (command !== 'select') return this.follow(from, command);
    const edges = this.edges.get(from) ?? this.follow(from, command);
    this.edges.set(from, edges);
    return edges;
  }

  /** For each visit that the edges lead to, the last edge of a shortest way there. */
  explore(start: readonly Edge[], entersRoutines: boolean): Map<Visit, Edge> {
    const reached = new Map<Visit, Edge>();
    const runs = (edge: Edge) => !entersRoutines || !this.isFoldedAway(edge);
    const queue = start.filter(runs);
    for (const edge of queue) {
      if (reached.has(edge.to) || (!entersRoutines && edge.to.object.kind === 'routine')) continue;
      reached.set(edge.to, edge);
      queue.push(...this.edgesOf(edge.to).filter(runs));
    }
    return reached;
  }

  /** Next to `using (true)` the planner drops a permissive policy, so it never runs. 42P17 comes before that. */
  private isFoldedAway({ from: { object, reader }, applied }: Edge): boolean {
    const isTrue = ({ policy, clause: { expr } }: AppliedClause) =>
      policy.permissive && expr.kind === 'constant' && expr.value === true;
    return (
      object.kind === 'table' &&
      applied?.policy.permissive === true &&
      this.clausesOf(object, reader, 'select').some(isTrue)
    );
  }

  private follow(from: Visit, command: Command): Edge[] {
    const { object, reader, user } = from;
    if (object.kind === 'table') {
      return this.clausesOf(object, reader, command).flatMap((applied) =>
        this.edgesIn(applied.clause.expr, from, reader, user, applied),
      );
    }
    if (object.kind === 'routine') {
      const role = object.settings.get('role');
      const runner = role === undefined ? (object.securityDefiner ? object.owner : user) : this.catalog.roles.get(role);
      if (!runner) return [];
      return (bodyOf(object)?.evaluates ?? []).flatMap((expr) => this.edgesIn(expr, from, runner, runner, undefined));
    }
    if (object.kind !== 'view' || object.materialized || !object.query) return [];
    return this.edgesIn(object.query, from, object.securityInvoker ? user : object.owner, user, undefined);
  }

  private edgesIn(
    root: Expr | Query,
    from: Visit,
    reader: Role,
    user: Role,
    applied: AppliedClause | undefined,
  ): Edge[] {
    const { relations, calls } = readsOf(root);
    return [
      ...relations.map((site) => ({ from, to: this.visit(site.relation, reader, user), site, applied })),
      ...calls.flatMap((site) =>
        site.routines.map((routine) => ({ from, to: this.visit(routine, user), site, applied })),
      ),
    ];
  }
}
