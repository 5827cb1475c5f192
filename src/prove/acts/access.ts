// Sets up one kind of access to a table, and gives the statements by which it could be had.
import type { Intrusion } from '../../analysis/claims.js';
import type { Model } from '../../analysis/model.js';
import { meaningOf } from '../../analysis/predicate/meaning.js';
import type { RowVariable } from '../../analysis/predicate/model.js';
import type { Path } from '../../analysis/predicate/paths.js';
import { sessionInputsOf } from '../../analysis/rights/callers.js';
import { admitsStrangers, type Way } from '../../analysis/rights/rights.js';
import { fullName } from '../../catalog/quote.js';
import { Obstacle } from '../outcome.js';
import type { Scene } from '../scene.js';
import type { Actor } from '../world/actor.js';
import { VICTIM } from '../world/party.js';
import { NO_PATH, routeOf, waysOf } from '../world/routes.js';
import { type Row, valueOf } from '../world/row.js';
import { shapeOf } from '../world/shape.js';
import { Staging } from '../world/staging.js';
import type { Door } from '../world/statements.js';
import { NULL } from '../world/value.js';
import { Wants } from '../world/wants.js';
import { type Approach, changing, type Plan, deleting, editsOf, inserting, reading } from './deeds.js';

const MOST_EDITS = 2;
const MOST_CHECKS = 2;

export interface Options {
  /** What else the row must be like. */
  readonly wants?: Wants | undefined;
  readonly held?: RowVariable | undefined;
  readonly mayTie?: boolean | undefined;
  readonly door?: Door | undefined;
}

export interface Arranged {
  readonly plans: readonly Plan[];
  readonly staging: Staging;
  /** What the held row must be like. */
  readonly held: Wants;
  /** The row to be reached. Undefined for an insert. */
  readonly row: Row | undefined;
}

export function wayOf({ model }: Scene, { table, caller, deed, path }: Intrusion): Way | undefined {
  const ways = deed === 'move' ? waysOf(model, table, caller, 'update', 'check') : waysOf(model, table, caller, deed);
  return ways.find((way) => way.path === path);
}

export async function arrange(
  scene: Scene,
  actor: Actor,
  intrusion: Intrusion,
  options: Options = {},
): Promise<Arranged> {
  const arranged = await arrangeDeed(scene, actor, intrusion, options);
  if (asksOfSession(intrusion, scene.model))
    arranged.staging.doubt ??= 'another session may pass the restrictive policies';
  return arranged;
}

/** A way leaves out what a restrictive policy asks of the session, if anyone can have that. */
function asksOfSession({ table, caller }: Intrusion, { access }: Model): boolean {
  const clauses = table.policies
    .filter((policy) => !policy.permissive && access.appliesTo(policy, caller.role))
    .flatMap(({ using, check }) => [using, check].filter((clause) => clause !== undefined));
  return clauses.some((clause) =>
    meaningOf(clause).paths.some(({ atoms }) => atoms.some((atom) => sessionInputsOf(atom).length > 0)),
  );
}

async function arrangeDeed(scene: Scene, actor: Actor, intrusion: Intrusion, options: Options): Promise<Arranged> {
  const { table, deed } = intrusion;
  const way = wayOf(scene, intrusion);
  const path = way ? routeOf(way) : (intrusion.path ?? NO_PATH);
  const approach = { scene, actor, door: options.door ?? { name: fullName(table) } };
  if (deed === 'insert') return arrangeInsert(approach, intrusion, path, options);
  if (deed === 'move') return arrangeMove(approach, intrusion, path);
  const staging = new Staging(scene, path, { ...options, actor, owner: VICTIM });
  const { row, held } = await staging.seed(fullName(table), options.wants);
  const checks = deed === 'update' ? waysOf(scene.model, table, intrusion.caller, deed, 'check') : [];
  if (checks.length > MOST_CHECKS || checks.some((check) => check.path.rows.length > 0 || check.isUnknown))
    staging.doubt ??= 'another change may pass its check';
  return { plans: await plansFor(approach, intrusion, row), staging, held, row };
}

/** For a row that is there. */
export async function plansFor(approach: Approach, intrusion: Intrusion, row: Row): Promise<Plan[]> {
  if (intrusion.deed === 'select') return reading(approach, row);
  return intrusion.deed === 'delete' ? deleting(approach, row) : updating(approach, intrusion, row);
}

async function arrangeInsert(
  approach: Approach,
  intrusion: Intrusion,
  path: Path,
  options: Options,
): Promise<Arranged> {
  const { scene, actor } = approach;
  const { table, scope } = intrusion;
  const foreign = scope ? [scope.name] : [];
  // A check that ties one column to the caller is passed by a row that is theirs in all but its scope.
  const isMixed = scope !== undefined && !options.mayTie && (wayOf(scene, intrusion)?.ties.length ?? 0) > 0;
  const owner = (isMixed ? actor.party : undefined) ?? VICTIM;
  const staging = new Staging(scene, path, { ...options, actor, owner, foreign });
  const asked = (options.wants ?? new Wants()).and(await staging.prepare());
  const wants = foreign.reduce((each, name) => (asked.pins.has(name) ? each : each.fill(name, VICTIM)), asked);
  const shape = await shapeOf(scene.lab, fullName(table));
  const { deed, values } = await inserting(approach, { shape, party: owner, wants }, foreign);
  const held = await staging.finish((column) => Promise.resolve(values.get(column) ?? NULL));
  return { plans: [() => Promise.resolve(deed)], staging, held, row: undefined };
}

async function arrangeMove(
  approach: Approach,
  { table, caller, scope, from }: Intrusion,
  check: Path,
): Promise<Arranged> {
  const { scene, actor } = approach;
  if (!scope) throw new Obstacle(`no column says whose a row of ${fullName(table)} is`);
  const owner = actor.party ?? VICTIM.fellow;
  const olds = waysOf(scene.model, table, caller, 'update');
  const old =
    olds.find(({ path }) => path === from) ?? olds.find(({ gates, isUnknown }) => gates.length === 0 && !isUnknown);
  const before = new Staging(scene, old ? routeOf(old) : NO_PATH, { actor, owner });
  const { row } = await before.seed(fullName(table), new Wants().fill(scope.name));
  const staging = new Staging(scene, check, { actor, owner, foreign: [scope.name] });
  const plans = changing(approach, row, new Wants().fill(scope.name, VICTIM).and(await staging.prepare()));
  const held = await staging.finish((column) => valueOf(scene, row, column));
  staging.doubt ??= before.doubt;
  return { plans, staging, held, row };
}

/** Small changes, and then those that the check of the new row asks for, such as making it the actor's. */
async function updating(approach: Approach, { table, caller }: Intrusion, row: Row): Promise<Plan[]> {
  const { scene, actor } = approach;
  const edits = (await editsOf(approach, row)).slice(0, MOST_EDITS);
  const checks = waysOf(scene.model, table, caller, 'update', 'check')
    .filter((way) => way.path.rows.length === 0 && way.path.atoms.length > 0 && way.gates.length === 0)
    .sort((a, b) => Number(admitsStrangers(b)) - Number(admitsStrangers(a)))
    .slice(0, MOST_CHECKS);
  const asked: Wants[] = [];
  for (const { path } of checks)
    asked.push(await new Staging(scene, path, { actor, owner: VICTIM, mayTie: true }).prepare());
  const [first = new Wants(), ...rest] = edits;
  const plans = [first, ...asked.map((each) => each.and(first)), ...rest].map((wants) =>
    changing(approach, row, wants),
  );
  // Those with a WHERE clause come first, as the API sends no others.
  return [0, 1].flatMap((place) => plans.flatMap((pair) => pair[place] ?? []));
}
