// Denied, then something that the actor does, then allowed.
import type { Intrusion } from '../../analysis/claims.js';
import { rightsOf, type Way } from '../../analysis/rights/rights.js';
import { scopesOf } from '../../analysis/tenancy/scopes.js';
import { COMMANDS } from '../../catalog/model.js';
import { inconclusive, type Outcome, type Verdict } from '../outcome.js';
import type { Scene } from '../scene.js';
import type { Actor } from '../world/actor.js';
import { concealed } from '../world/routes.js';
import { arrange, type Arranged, type Options } from './access.js';
import { judge, perform } from './perform.js';
import { tellingOf, whoseBy } from './wording.js';

/** Something that opens a way, and the sentence that says how it was done. */
export interface Ascent {
  readonly actor: Actor;
  /** Such as "set their own role to admin". */
  readonly did: string;
}

export interface Target extends Arranged {
  readonly way: Way;
  readonly intrusion: Intrusion;
}

/** Reads first, as they are the plainest to see; then those that ask least. */
export function byPromise<T>(items: readonly T[], wayOf: (item: T) => Way, scene: Scene): T[] {
  const weightOf = (way: Way) =>
    1000 * Number(rightsOf(scene.model).obstacleTo(way) !== undefined) +
    100 * (Number(way.isUnknown) + Number(way.ties.length + way.gates.length > 1)) +
    10 * [...COMMANDS].indexOf(way.command) +
    way.path.rows.length;
  return items.toSorted((a, b) => weightOf(wayOf(a)) - weightOf(wayOf(b)));
}

/** A row that the way would open to the actor, and that is shut to strangers. */
export async function targetOf(scene: Scene, actor: Actor, way: Way, held?: Options['held']): Promise<Target> {
  const {
    policy: { table },
    caller,
    command,
    path,
  } = way;
  const intrusion = { table, caller, deed: command, path, scope: scopesOf(scene.model, table)[0]?.column };
  const wants = concealed(scene.model, table, caller, [command]);
  return { ...(await arrange(scene, actor, intrusion, { held, mayTie: true, wants })), way, intrusion };
}

/** `act` gives what the actor has become, or the verdict if they could not do it. */
export function showGain(
  scene: Scene,
  actor: Actor,
  target: Target,
  act: () => Promise<Ascent | Verdict>,
): Promise<Outcome> {
  const {
    plans,
    staging,
    way,
    intrusion: { table, deed, scope },
    row,
  } = target;
  const isVictims = scope !== undefined && row !== undefined && !row.pinned.includes(scope.name);
  const { did, tried } = tellingOf(deed, table, isVictims ? whoseBy(scene.model, scope, deed) : undefined);
  const obstacle = rightsOf(scene.model).obstacleTo(way) && 'something else stands in the way for now';
  const doubt = staging.doubt ?? obstacle ?? (plans.length > 2 ? 'not every kind of update was tried' : undefined);
  return scene.firstOf(
    [...new Set([plans[0], plans.at(-1)])]
      .flatMap((plan) => plan ?? [])
      .map((plan) => async () => {
        const each = await plan();
        if ((await perform(scene, actor, each)).rows > 0)
          return inconclusive(`${actor.label} could ${tried} from the start`);
        const step = await act();
        if ('status' in step) return step;
        const verdict = await judge(scene, step.actor, each, { did, tried, doubt });
        const after = verdict.observed.slice(step.actor.label.length + 1);
        const observed =
          verdict.status === 'confirmed'
            ? `${actor.label} was denied, ${step.did}, and then ${after}`
            : `${actor.label} ${step.did}, and still ${after}`;
        return { ...verdict, observed };
      }),
  );
}
