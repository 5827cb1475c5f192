// Why no client can do something through the API.
import type { Command, Doubt, Relation, Routine, Table } from '../../catalog/model.js';
import { hasPrivilege } from '../../catalog/privileges.js';
import type { AppDatabase, Application } from './application.js';
import type { Caller } from '../rights/callers.js';
import { doubtsAbout, type Model } from '../model.js';
import { rightsOf } from '../rights/rights.js';

/** In the order in which Postgres finds them. */
const OBSTACLES = ['usage', 'grant', 'no-policy', 'closed-policy'] as const;

export interface Denial {
  /** What stops the role that gets farthest. */
  readonly obstacle: (typeof OBSTACLES)[number];
}

const known = new WeakMap<Relation, Map<Command, Denial | undefined>>();

/** Undefined if some API role may, or the history does not tell. */
export function denialOf(model: Model, relation: Relation, command: Command): Denial | undefined {
  const denials = known.get(relation) ?? new Map<Command, Denial | undefined>();
  known.set(relation, denials);
  if (!denials.has(command)) denials.set(command, findDenial(model, relation, command));
  return denials.get(command);
}

function findDenial(model: Model, relation: Relation, command: Command): Denial | undefined {
  if (relation.origin !== 'project' || relation.kind === 'sequence') return undefined;
  const obstacles = rightsOf(model).callers.map((caller): Denial['obstacle'] | undefined => {
    if (!model.access.canUse(caller.role, relation.schema)) return 'usage';
    if (!model.access.holds(caller.role, command, relation)) return 'grant';
    return relation.kind === 'table' ? obstacleInPolicies(model, relation, caller, command) : undefined;
  });
  return denialFrom(obstacles, [
    ...doubtsAbout(relation, 'definition', 'rls', 'policies', 'grants'),
    ...doubtsAbout(relation.schema, 'grants'),
  ]);
}

/** For all the overloads of a name. */
export function denialOfCall({ access }: Model, routines: readonly Routine[]): Denial | undefined {
  if (routines.some(({ origin }) => origin !== 'project')) return undefined;
  const obstacles = access.apiRoles.flatMap((role) =>
    routines.map((routine) =>
      !access.canUse(role, routine.schema) ? 'usage' : hasPrivilege(role, 'execute', routine) ? undefined : 'grant',
    ),
  );
  return denialFrom(
    obstacles,
    routines.flatMap((routine) => doubtsAbout(routine, 'definition', 'grants')),
  );
}

function obstacleInPolicies(
  model: Model,
  table: Table,
  caller: Caller,
  command: Command,
): Denial['obstacle'] | undefined {
  if (!model.access.isFiltered(caller.role, table)) return undefined;
  const part = command === 'insert' ? 'check' : 'using';
  if (model.access.clausesFor(table, caller.role, command, part).length === 0) return 'no-policy';
  return rightsOf(model).waysOf(table, caller, command).length === 0 ? 'closed-policy' : undefined;
}

function denialFrom(
  obstacles: readonly (Denial['obstacle'] | undefined)[],
  doubts: readonly Doubt[],
): Denial | undefined {
  const obstacle = obstacles.includes(undefined) ? undefined : OBSTACLES.findLast((each) => obstacles.includes(each));
  return obstacle && doubts.length === 0 ? { obstacle } : undefined;
}

/** Why the history may not tell all. One that uses a table which it never creates is changed by other means too. */
export function signOfDrift(database: AppDatabase, app: Application): string | undefined {
  if (database.isLive) return undefined;
  if (database.hasGaps) return 'part of them could not be followed';
  const relations = database.model.catalog.relations();
  const names = new Set(relations.map(({ name }) => name));
  const isOurs = ({ path }: { readonly path: string }) => app.databaseOf(path) === database;
  const queried = app
    .targets()
    .filter((each) => each.name && each.operation && each.operation !== 'rpc' && !names.has(each.name));
  const typed = app
    .databaseTypes()
    .filter(isOurs)
    .flatMap(({ schemas }) => schemas.get('public')?.tables ?? []);
  const unmade =
    relations.find(({ origin }) => origin === 'assumed')?.name ??
    queried.find(isOurs)?.name ??
    typed.find((name) => !names.has(name));
  return unmade === undefined ? undefined : `they never create ${unmade}`;
}
