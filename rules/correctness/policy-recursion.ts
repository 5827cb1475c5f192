import { doubtsAbout } from '../../src/analysis/model.js';
import type { Edge } from '../../src/analysis/read-graph.js';
import type { Recursion, Statement } from '../../src/analysis/recursion.js';
import type { Span } from '../../src/source/source-file.js';
import type { Problem, Rule } from '../rule.js';
import { inOrder, listOf, nameOf, roleNames } from '../wording.js';
import { breakCycle } from './break-cycle.js';

const MOST_TABLES_NAMED = 3;

export const policyRecursion: Rule = {
  id: 'policy-recursion',
  level: 'error',
  category: 'correctness',
  fixes: 'unsafe',
  summary: 'Policies that lead back to their own table, so that Postgres fails the statement.',
  description:
    "A subquery in a policy is itself subject to RLS. When that leads back to a table that Postgres is already expanding, it raises 42P17, even on empty tables and behind a condition that is always true. Through a helper that runs with the caller's rights, the stack runs out instead (54001); that depends on the rows, and is a warning.",
  remedy:
    'Move the lookup into a SECURITY DEFINER function in a schema that the API does not expose. Its owner is not held to the policies, which ends the cycle.',

  check: (model) => model.recursions.flatMap((recursion) => problemOf(recursion, breakCycle(recursion, model)) ?? []),
};

function problemOf(
  { table, sqlstate, cycle, breaks }: Recursion,
  fix: Pick<Problem, 'help' | 'sql' | 'fix'>,
): Problem | undefined {
  const [first, ...rest] = cycle;
  if (!first?.applied) return undefined;
  const { policy } = first.applied;
  const own = breaks.filter((each) => each.table === table);
  const others = [...new Set(breaks.filter((each) => each.table !== table).map((each) => nameOf(each.table)))];
  const route =
    cycle.length === 1
      ? 'reads its own table'
      : `leads back to its own table through ${listOf(cycle.slice(0, -1).map(({ to }) => label(to.object)))}`;
  const failing = own.length > 0 ? `${commandsOf(own)} on it` : 'statements that read it';
  const outcome = sqlstate === '42P17' ? 'Postgres refuses' : 'once there are rows the stack may run out in';
  const error = sqlstate === '42P17' ? '42P17, infinite recursion' : '54001';
  const named =
    others.length > MOST_TABLES_NAMED
      ? [...others.slice(0, MOST_TABLES_NAMED), `${others.length - MOST_TABLES_NAMED} more`]
      : others;
  const spread = others.length > 0 ? ` It also breaks statements on ${listOf(named)}.` : '';
  const affects = new Map(
    breaks.map(({ table: { schema, name }, command }) => [
      JSON.stringify([schema.name, name, command]),
      { schema: schema.name, table: name, command },
    ]),
  );
  return {
    subject: policy,
    severity: sqlstate === '42P17' ? 'error' : 'warning',
    message: `Policy "${policy.name}" on ${nameOf(table)} ${route}, so ${outcome} ${failing} for ${roleNames(breaks.map(({ role }) => role))} (${error}).${spread}`,
    at: placeOf(first),
    related: rest.map((edge) => ({
      message: `${edge.applied ? `Policy "${edge.applied.policy.name}" on ` : ''}${label(edge.from.object)} ${edge.to.object.kind === 'routine' ? 'calls' : 'reads'} ${label(edge.to.object)}.`,
      at: placeOf(edge),
    })),
    ...fix,
    key: sqlstate,
    claim: { kind: 'recursion', recursion: { table, sqlstate, cycle, breaks } },
    doubts: cycle.flatMap(({ from, applied }) => [
      ...doubtsAbout(from.object, 'definition', 'rls'),
      ...(applied?.policy.doubts ?? []),
    ]),
    details: {
      sqlstate,
      affects: [...affects.values()],
      roles: [...new Set(breaks.map(({ role }) => role.name))],
      path: [table, ...cycle.map(({ to }) => to.object)].map(nameOf),
    },
  };
}

function label(object: Edge['to']['object']): string {
  return object.kind === 'routine' ? `${nameOf(object)}()` : nameOf(object);
}

function commandsOf(statements: readonly Statement[]): string {
  return listOf(inOrder(statements.map(({ command }) => command)).map((command) => command.toUpperCase()));
}

function placeOf({ site: { excerpt, location } }: Edge): Span {
  return excerpt.spanBetween(location, location);
}
