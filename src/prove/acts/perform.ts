// Sends a statement as the actor, and reads off what Postgres did.
import { quoteName } from '../../catalog/quote.js';
import type { Failure } from '../../postgres/embedded/messages.js';
import { describeFailure, confirmed, denied, inconclusive, Obstacle, type Verdict } from '../outcome.js';
import type { Scene } from '../scene.js';
import { type Actor, become, leave } from '../world/actor.js';
import type { Deed } from './deeds.js';
import { choosyTriggersOn } from './triggers.js';

/** No privilege or no policy, and a view's CHECK OPTION. */
const DENIALS = ['42501', '44000'];
const RAISED = 'P0';

export interface Result {
  /** Read, or changed as meant. */
  readonly rows: number;
  readonly failure?: Failure | undefined;
}

export async function perform(scene: Scene, actor: Actor, { sql, evidence }: Deed): Promise<Result> {
  if (evidence !== undefined && (await scene.lab.ask<number>(evidence)) !== 0)
    throw new Obstacle('its effect could not be told from what was there before');
  scene.note(`As ${actor.label}:`);
  await become(scene, actor);
  const { failure, cells: [cell] = [] } = await scene.lab.attempt(sql);
  if (failure) scene.steps.push({ kind: 'refused', sql, sqlstate: failure.code });
  else scene.steps.push(evidence === undefined ? { kind: 'count', sql, rows: Number(cell) } : { kind: 'act', sql });
  await leave(scene);
  if (failure || evidence === undefined) return { rows: failure ? 0 : Number(cell), failure };
  const rows = await scene.lab.ask<number>(evidence);
  if (rows === undefined) throw new Obstacle('its effect could not be looked at');
  scene.note('As the owner, what it did:');
  scene.steps.push({ kind: 'count', sql: evidence, rows });
  return { rows };
}

export interface Telling {
  /** What the actor did, as in "read 1 invoice of org B". */
  readonly did: (rows: number) => string;
  /** What they tried, as in "read an invoice of org B". */
  readonly tried: string;
  /** Why a denial would prove nothing. */
  readonly doubt: string | undefined;
}

export async function judge(scene: Scene, actor: Actor, deed: Deed, { did, tried, doubt }: Telling): Promise<Verdict> {
  const reservation = doubt ?? (await doubtAbout(scene, actor, deed));
  const { rows, failure } = await perform(scene, actor, deed);
  if (rows > 0) return confirmed(`${actor.label} ${did(rows)}${deed.isBlind ? ', with no WHERE clause' : ''}`);
  const observed = `${actor.label} could not ${tried}${failure ? `: ${describeFailure(failure)}` : ''}`;
  if (failure && !isDenial(failure, deed)) return inconclusive(observed);
  return denied(observed, reservation);
}

/** Why the statement might fail with no guard against it. Ask before it is sent. */
export async function doubtAbout(scene: Scene, actor: Actor, deed: Deed): Promise<string | undefined> {
  if (!(await worksForOwner(scene, deed))) return "the same statement does nothing for the database's owner";
  return (await worksPastChoosyTriggers(scene, actor, deed)) ? 'a trigger may let other values through' : undefined;
}

/** A trigger that refuses an update guards the row. One that refuses an insert may only dislike its made-up values. */
export function isDenial({ code }: Failure, { sql }: Pick<Deed, 'sql'>): boolean {
  return DENIALS.includes(code) || (code.startsWith(RAISED) && !sql.startsWith('insert'));
}

async function worksPastChoosyTriggers(scene: Scene, actor: Actor, deed: Deed): Promise<boolean> {
  const { written } = deed;
  const triggers = written ? choosyTriggersOn(scene.model, written) : [];
  if (!written || triggers.length === 0) return false;
  return scene.branch(async () => {
    for (const { name } of triggers)
      await scene.lab.attempt(`alter table ${written.table} disable trigger ${quoteName(name)}`);
    const { rows, failure } = await perform(scene, actor, deed);
    return rows > 0 || (failure !== undefined && !isDenial(failure, deed));
  });
}

/** With no policies and no triggers, so that only the statement itself can be at fault. */
function worksForOwner(scene: Scene, { sql, evidence }: Deed): Promise<boolean> {
  return scene.branch(async () => {
    if (evidence !== undefined) await scene.lab.attempt(`set local session_replication_role = replica; ${sql}`);
    return ((await scene.lab.ask<number>(evidence ?? sql)) ?? 0) > 0;
  });
}
