// The actor writes the row that a policy trusts.
import type { Escalation } from '../../analysis/isolation/escalations.js';
import { isFilledAtSignUp } from '../../analysis/isolation/sign-up.js';
import type { Need, Trust } from '../../analysis/isolation/trust.js';
import { isUniqueAlone } from '../../analysis/keys.js';
import type { Path } from '../../analysis/predicate/paths.js';
import { rightsOf, type Way } from '../../analysis/rights/rights.js';
import { type Atom, columnsOf } from '../../analysis/predicate/model.js';
import { fullName, quoteName, quoteText } from '../../catalog/quote.js';
import { describeFailure, denied, inconclusive, Obstacle, type Outcome, type Verdict } from '../outcome.js';
import type { Scene } from '../scene.js';
import { type Actor, castActor } from '../world/actor.js';
import { type Party, partyWith, VICTIM } from '../world/party.js';
import { NO_PATH, routeOf, waysOf } from '../world/routes.js';
import type { Row } from '../world/row.js';
import { seed } from '../world/seed.js';
import { shapeOf } from '../world/shape.js';
import { columnsIn } from '../world/solver.js';
import { Staging } from '../world/staging.js';
import { NULL } from '../world/value.js';
import { Wants } from '../world/wants.js';
import { changing, type Deed, deleting, inserting, type Plan } from './deeds.js';
import { type Ascent, byPromise, showGain, type Target, targetOf } from './gain.js';
import { doubtAbout, isDenial, perform } from './perform.js';
import { holderOf, labelOf } from './wording.js';

export function proveEscalations(scene: Scene, escalations: readonly Escalation[]): Promise<Outcome> {
  const [worst] = escalations;
  const isLikeWorst = ({ need, write }: Escalation) =>
    need?.column === worst?.need?.column && write.command === worst?.write.command;
  const ordered = byPromise([...new Set(escalations)], ({ trust }) => trust.way, scene);
  return scene.firstOf(
    [...ordered.filter(isLikeWorst), ...ordered.filter((each) => !isLikeWorst(each))].map(
      (each) => () => escalate(scene, each),
    ),
  );
}

async function escalate(scene: Scene, escalation: Escalation): Promise<Outcome> {
  const { trust, write, need } = escalation;
  const cast = await castActor(scene, write.caller);
  const isInside =
    write.command === 'update' && need?.kind === 'mark' && trust.needs.some(({ kind }) => kind === 'link');
  const actor = { ...cast, hook: trust.hook, label: isInside ? 'an ordinary member' : 'a signed-in user' };
  if (!actor.party) throw new Obstacle('it takes a session');
  const target = await targetOf(scene, actor, trust.way, trust.row);
  const wanted = await trustedRow(trust, target, actor.party);
  const { series, doubt } = await (write.command === 'update' ? updatesOf : insertsOf)(
    scene,
    { ...actor, party: actor.party },
    escalation,
    wanted,
  );
  const obstacle = rightsOf(scene.model).obstacleTo(write) && 'something else stands in the way for now';
  const restriction = write.policy.table.policies.some(({ permissive }) => !permissive)
    ? 'a restrictive policy may be passed in another way'
    : undefined;
  const [deed, done] = deedOf(scene, escalation, wanted);
  const forge = async (each: readonly Deed[]): Promise<Ascent | Verdict> => {
    for (const statement of each) {
      const reservation = doubt ?? obstacle ?? restriction ?? (await doubtAbout(scene, actor, statement));
      const { rows, failure } = await perform(scene, actor, statement);
      if (rows > 0) continue;
      const observed = `${actor.label} could not ${deed}${failure ? `: ${describeFailure(failure)}` : ''}`;
      return failure && !isDenial(failure, statement) ? inconclusive(observed) : denied(observed, reservation);
    }
    return { actor, did: done + (each.at(-1)?.isBlind ? ' with no WHERE clause' : '') };
  };
  return scene.firstOf(
    series.map((plan) => async () => {
      const deeds = await plan();
      return showGain(scene, actor, target, () => forge(deeds));
    }),
  );
}

/** What the actor's row must be for the policy to open. A ban or a hook looks it up outside the policy's own path. */
export async function trustedRow(
  { row, needs, user, way }: Trust,
  { held, staging }: Target,
  party: Party,
): Promise<Wants> {
  for (const { column, kind, value, atom } of way.path.rows.includes(row) ? [] : needs) {
    const [guarded] = kind === 'link' ? columnsOf(atom) : [];
    const linked = guarded && (await staging.valueOf(guarded));
    held.pin(column.name, linked ?? (value === undefined || value === null ? NULL : { text: String(value) }));
  }
  return held.pins.has(user.name) ? held : held.fill(user.name, party);
}

interface Writes {
  /** Each is a series of statements. */
  readonly series: readonly (() => Promise<Deed[]>)[];
  readonly doubt: string | undefined;
}

const alone = (plan: Plan) => async () => [await plan()];

type SignedIn = Actor & { readonly party: Party };

const foreignColumnsOf = ({ pins }: Wants, { letter }: Party, needs: readonly Need[]) =>
  needs.flatMap(({ column: { name }, kind }) =>
    kind === 'link' && partyWith(pins.get(name)?.text ?? null)?.letter !== letter ? [name] : [],
  );

async function insertsOf(
  scene: Scene,
  actor: SignedIn,
  { trust: { table, user, needs }, write }: Escalation,
  wanted: Wants,
): Promise<Writes> {
  const approach = { scene, actor, door: { name: fullName(table) } };
  const shape = await shapeOf(scene.lab, fullName(table));
  const isTaken = isUniqueAlone(user) && isFilledAtSignUp(table, scene.model.catalog);
  const own = isTaken ? await seed(scene, shape.name, actor.party) : undefined;
  const foreign = foreignColumnsOf(wanted, actor.party, needs);
  const staging = new Staging(scene, routeOf(write), { actor, owner: actor.party, foreign, mayTie: true });
  const wants = wanted.and(await staging.prepare());
  // The row that signing up made is the actor's to delete first, so the new one is worked out as if it were gone.
  const request = { shape, party: actor.party, wants, isVacated: isTaken };
  const { deed, values } = await inserting(approach, request, [user.name, ...wanted.pins.keys()]);
  await staging.finish((column) => Promise.resolve(values.get(column) ?? NULL));
  const [clear] = own ? deleting(approach, own) : [];
  return { series: [async () => (clear ? [await clear(), deed] : [deed])], doubt: staging.doubt };
}

async function updatesOf(
  scene: Scene,
  actor: SignedIn,
  { trust, write, need }: Escalation,
  wanted: Wants,
): Promise<Writes> {
  const { table, user } = trust;
  const shape = await shapeOf(scene.lab, fullName(table));
  const approach = { scene, actor, door: { name: shape.name } };
  if (need?.column === user) {
    const staging = new Staging(scene, routeOf(write), { actor, owner: VICTIM, mayTie: true });
    const { row } = await staging.seed(shape.name);
    const taking = new Wants().pin(user.name, wanted.pins.get(user.name) ?? { text: actor.party.user });
    return { series: changing(approach, row, taking).map(alone), doubt: staging.doubt };
  }
  const forged = need?.column.name ?? '';
  const [before, after] = [new Wants(), new Wants()];
  const isForged = (name: string) => name === forged;
  for (const [name, value] of wanted.pins) (isForged(name) ? after : before).pin(name, value);
  for (const [name, party] of wanted.filled) before.fill(name, party);
  for (const test of wanted.tests)
    (columnsIn(test, shape).some(({ name }) => isForged(name)) ? after : before).tests.push(test);
  if (need?.kind === 'mark') before.filled.delete(forged);
  before.tests.push(...lacking(after, forged));
  const olds = waysOf(scene.model, table, write.caller, 'update').filter(
    ({ gates, isUnknown }) => gates.length === 0 && !isUnknown,
  );
  const old = olds.find(({ policy }) => policy === write.policy) ?? olds[0];
  const reach = new Staging(scene, ownPartOf(old), { actor, owner: actor.party });
  const { row } = await reach.seed(shape.name, before);
  const check = new Staging(scene, ownPartOf(write), { actor, owner: actor.party });
  const plans = changing(approach, row, after.and(await check.prepare()));
  return { series: plans.map(alone), doubt: reach.doubt ?? check.doubt };
}

/** A lookup of fellow members is met by the actor's own row, and making more rows would change who they are. */
function ownPartOf(way: Way | undefined): Path {
  const { rows, atoms } = way ? routeOf(way) : NO_PATH;
  const isOwn = (atom: Atom) => columnsOf(atom).every(({ row }) => !rows.includes(row));
  return { rows: [], atoms: atoms.map((atom) => (isOwn(atom) ? atom : { kind: 'unknown', terms: [] })) };
}

/** That the row is not yet as it will be. */
function lacking({ pins, tests }: Wants, column: string): string[] {
  const { text } = pins.get(column) ?? { text: undefined };
  const name = quoteName(column);
  if (text === undefined) return tests.length > 0 ? [`(${tests.join(' and ')}) is not true`] : [];
  if (text === 'true' || text === 'false') return [`${name}::text <> '${text}'`];
  return [text === null ? `${name} is not null` : `${name}::text is distinct from ${quoteText(text)}`];
}

/** What the actor tries, and the same in the past tense. */
function deedOf(
  { model, rows }: Scene,
  { trust: { table, user }, write, need }: Escalation,
  { pins }: Wants,
): [string, string] {
  const both = (verb: string, past: string, rest: string): [string, string] => [`${verb} ${rest}`, `${past} ${rest}`];
  if (!need) return both('add', 'added', `themselves to ${labelOf(table)}`);
  const { column, kind } = need;
  const place = `${labelOf(table)}.${column.name}`;
  if (column === user) return both('name', 'named', `themselves in ${place}`);
  const text = pins.get(column.name)?.text;
  // A link may also be to a row that is no one's, such as a role.
  const hasIt = ({ party, texts }: Row) => party.letter === VICTIM.letter && [...texts.values()].includes(text ?? '');
  const isVictims = kind === 'link' && (!text || partyWith(text)?.letter === VICTIM.letter || rows.some(hasIt));
  const value = isVictims ? `${holderOf(model, column)} B` : text;
  if (write.command === 'update')
    return value
      ? both('set', 'set', `their own ${place} to ${value}`)
      : both('change', 'changed', `their own ${place}`);
  return isVictims
    ? both('add', 'added', `themselves to ${value ?? ''} in ${labelOf(table)}`)
    : both(
        'insert',
        'inserted',
        `their own row in ${labelOf(table)}${value ? ` with ${column.name} set to ${value}` : ''}`,
      );
}
