import { type Catalog, PUBLIC } from '../catalog/catalog.js';
import { type Command, COMMANDS, type Role, type Table } from '../catalog/model.js';
import type { Access } from './access.js';
import { type Edge, ReadGraph, type Visit } from './read-graph.js';

export interface Statement {
  readonly table: Table;
  readonly command: Command;
  readonly role: Role;
}

/** A table whose policies lead back to it. */
export interface Recursion {
  readonly table: Table;
  /** 42P17: Postgres refuses the statement. 54001: helpers call each other until the stack runs out. */
  readonly sqlstate: '42P17' | '54001';
  /** From one of its policies back to the table. */
  readonly cycle: readonly Edge[];
  /** Its own statements that go round, and those of any table that lead into that. */
  readonly breaks: readonly Statement[];
}

interface Explored extends Statement {
  readonly reached: ReadonlyMap<Visit, Edge>;
  readonly cycle: readonly Edge[] | undefined;
}

export function findRecursions(catalog: Catalog, access: Access): Recursion[] {
  const graph = new ReadGraph(catalog, access);
  // A failing query is a fault for any role that has policies of its own, whether or not clients act as it.
  const roles = [
    ...new Set([
      ...access.apiRoles,
      ...catalog
        .tables()
        .flatMap(({ policies }) =>
          policies.flatMap((policy) =>
            policy.roles.filter(({ origin }) => origin === 'project' || origin === 'assumed'),
          ),
        ),
    ]),
  ];
  const statements = catalog
    .tables()
    .flatMap((table) =>
      table.rls && table.policies.length > 0
        ? roles.flatMap((role) => COMMANDS.map((command) => ({ table, command, role })))
        : [],
    );
  const refused = recursionsOf('42P17', statements, graph, access);
  const isRefused = ({ table, command, role }: Statement) =>
    refused.some(({ breaks }) =>
      breaks.some((each) => each.table === table && each.command === command && each.role === role),
    );
  return [
    ...refused,
    ...recursionsOf(
      '54001',
      statements.filter((statement) => !isRefused(statement)),
      graph,
      access,
    ),
  ];
}

function recursionsOf(
  sqlstate: Recursion['sqlstate'],
  statements: readonly Statement[],
  graph: ReadGraph,
  access: Access,
): Recursion[] {
  const explored = statements.map((statement) => explore(statement, graph, sqlstate));
  const looping = explored.filter(({ cycle }) => cycle);
  return [...new Set(looping.map(({ table }) => table))].flatMap((table) => {
    const own = looping.filter((each) => each.table === table);
    const entries = own.filter(({ command }) => command === 'select').map(({ role }) => graph.visit(table, role));
    // A role that cannot use a table's schema is refused before any policy is looked at. A role that the
    // history does not name got its grants elsewhere.
    const breaks = explored
      .filter((each) => own.includes(each) || entries.some((entry) => each.reached.has(entry)))
      .filter((each) => each.role === PUBLIC || access.canUse(each.role, each.table.schema))
      .map(({ table: broken, command, role }) => ({ table: broken, command, role }));
    const cycle = own[0]?.cycle;
    return cycle && breaks.length > 0 ? [{ table, sqlstate, cycle, breaks }] : [];
  });
}

function explore(statement: Statement, graph: ReadGraph, sqlstate: Recursion['sqlstate']): Explored {
  const { table, command, role } = statement;
  const start = graph.edgesOf(graph.visit(table, role), command);
  const reached = graph.explore(start, sqlstate === '54001');
  // A function starts afresh, so through helpers only a read that comes back to the same read goes on for ever.
  const closes = (visit: Visit) =>
    sqlstate === '42P17'
      ? visit.object === table && graph.isWatched(visit)
      : command === 'select' && visit.object === table && graph.explore(graph.edgesOf(visit), true).has(visit);
  const cycle: Edge[] = [];
  for (
    let edge = [...reached.values()].find(({ to }) => closes(to));
    edge;
    edge = start.includes(edge) ? undefined : reached.get(edge.from)
  ) {
    cycle.unshift(edge);
  }
  return { ...statement, reached, cycle: cycle.length > 0 ? cycle : undefined };
}
