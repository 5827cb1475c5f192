// Tries to cross tenants on a table that has no finding.
import type { Intrusion, ProvenLeak } from '../analysis/claims.js';
import { isAddressedToOthers, isForm, natureOf } from '../analysis/intent.js';
import { judgeOpenWay } from '../analysis/isolation/open-rows.js';
import { isUniqueAlone } from '../analysis/keys.js';
import type { Model } from '../analysis/model.js';
import { namesSharing } from '../analysis/names.js';
import { type ColumnTerm, columnsOf } from '../analysis/predicate/model.js';
import type { Caller } from '../analysis/rights/callers.js';
import { admitsStrangers, rightsOf, type Way } from '../analysis/rights/rights.js';
import { isLookup } from '../analysis/rights/ways.js';
import { isOwnKey, type Scope, scopesOf } from '../analysis/tenancy/scopes.js';
import { type Command, type Policy, type Table } from '../catalog/model.js';
import { fullName, quoteName } from '../catalog/quote.js';
import { arrange, plansFor } from './acts/access.js';
import type { Plan } from './acts/deeds.js';
import { perform } from './acts/perform.js';
import { intrude } from './acts/intrusion.js';
import { holderOf } from './acts/wording.js';
import { confirmed, inconclusive, type Outcome } from './outcome.js';
import type { Scene } from './scene.js';
import { type Actor, castActor } from './world/actor.js';
import { columnRolesOf, roleByName } from './world/column-roles.js';
import { enrol } from './world/members.js';
import { VICTIM } from './world/party.js';
import { concealed, waysOf } from './world/routes.js';
import { seed } from './world/seed.js';
import { isTied } from './world/ties.js';
import { Wants } from './world/wants.js';

export interface Sweep {
  readonly leak?: ProvenLeak & { readonly outcome: Outcome };
}

/** The column by which its rows are evidently someone's, if clients reach it. */
export function sweptScopeOf(table: Table, model: Model): Scope | undefined {
  const isReached = rightsOf(model).callers.some((caller) => commandsFor(caller, table, model).length > 0);
  return isReached && table.form !== 'foreign' ? scopesOf(model, table).find(({ isEvident }) => isEvident) : undefined;
}

function commandsFor({ role }: Caller, table: Table, { access }: Model): Command[] {
  const commands = access.isSubjectToRls(role, table) ? access.commandsReaching(role, table) : [];
  return table.rls
    ? commands.filter(
        (command) => access.clausesFor(table, role, command, command === 'insert' ? 'check' : 'using').length > 0,
      )
    : commands;
}

interface Trial {
  readonly memberOf: string | undefined;
  readonly intrusion: Intrusion & { readonly deed: Command };
}

/** It throws an obstacle if the table takes no row, as nothing is known then. */
export async function sweep(scene: Scene, table: Table, scope: Scope): Promise<Sweep> {
  const { model } = scene;
  const trials = rightsOf(model).callers.flatMap((caller) =>
    (caller.isSignedIn ? [undefined, holderOf(model, scope.column)] : [undefined]).flatMap((memberOf) =>
      commandsFor(caller, table, model)
        .filter((command) => isPrivate(command, table, scope, caller, model))
        .map((deed): Trial => ({ memberOf, intrusion: { table, caller, deed, scope: scope.column } })),
    ),
  );
  for (const trial of await scene.branch(() => screen(scene, table, scope, trials))) {
    const leak = await scene.branch(() => examine(scene, scope, trial));
    if (leak) return { leak };
  }
  return {};
}

/** The trials that work in one world that all share, which is far quicker than a world for each. */
async function screen(scene: Scene, table: Table, scope: Scope, trials: readonly Trial[]): Promise<Trial[]> {
  const cast = new Map<Trial, Actor>();
  const working: Trial[] = [];
  for (const trial of trials) {
    const {
      memberOf,
      intrusion: { caller },
    } = trial;
    const known = [...cast].find(([other]) => other.memberOf === memberOf && other.intrusion.caller === caller)?.[1];
    cast.set(trial, known ?? (await castMember(scene, scope, trial)));
  }
  const tryAll = async (trial: Trial, actor: Actor, plans: readonly Plan[]) => {
    const attempts = plans.map(
      (plan) => async () => ((await perform(scene, actor, await plan())).rows > 0 ? confirmed('') : inconclusive('')),
    );
    if ((await scene.firstOf(attempts)).status === 'confirmed') working.push(trial);
  };
  const wants = privately(scene.model, table, scope);
  // Inserts go first, while the victim's keys are free.
  for (const [trial, actor] of [...cast].filter(([{ intrusion }]) => intrusion.deed === 'insert'))
    await tryAll(trial, actor, (await arrange(scene, actor, trial.intrusion, { wants })).plans);
  const others = [...cast].filter(([{ intrusion }]) => intrusion.deed !== 'insert');
  if (others.length === 0) return working;
  const row = await seed(scene, fullName(table), VICTIM, wants);
  for (const [trial, actor] of others)
    await tryAll(trial, actor, await plansFor({ scene, actor, door: { name: fullName(table) } }, trial.intrusion, row));
  return trials.filter((trial) => working.includes(trial));
}

async function castMember(
  scene: Scene,
  scope: Scope,
  { memberOf, intrusion: { table, caller } }: Trial,
): Promise<Actor> {
  const actor = await castActor(scene, caller, { memberOf });
  await enrol(scene, actor, table, scope);
  return actor;
}

/** Repeats a trial by itself, and finds the policy that is to blame. */
async function examine(scene: Scene, scope: Scope, trial: Trial): Promise<Sweep['leak']> {
  const { intrusion } = trial;
  const { table, deed: command } = intrusion;
  const actor = await castMember(scene, scope, trial);
  const wants = privately(scene.model, table, scope);
  const attempt = () => scene.firstOf([() => intrude(scene, actor, intrusion, { wants })]);
  const outcome = await attempt();
  if (outcome.status !== 'confirmed') return undefined;
  const culprits = await culpritsOf(scene, table, actor, command, attempt);
  const unexplained = culprits.filter((each) => !isExplained(each, intrusion, scene, scope));
  const [policy] = await withoutTied(scene, actor, intrusion, wants, unexplained);
  if (!policy && culprits.length > 0) return undefined;
  return { kind: 'proven', table, policy, command, isUncertain: isInFailedStatement(table, scene), outcome };
}

/** Leaves out the policies by which the row is rightly the actor's, as the world has turned out. */
function withoutTied(
  scene: Scene,
  actor: Actor,
  { table, caller, deed }: Trial['intrusion'],
  wants: Wants,
  policies: readonly Policy[],
): Promise<Policy[]> {
  return scene.branch(async () => {
    const ways = waysOf(scene.model, table, caller, deed).filter(
      ({ policy, ties }) => policies.includes(policy) && ties.length > 0,
    );
    const tied = new Set<Policy>();
    for (const way of ways)
      if (await isTied(scene, actor, way, await seed(scene, fullName(table), VICTIM, wants))) tied.add(way.policy);
    return policies.filter((policy) => !tied.has(policy));
  });
}

/** Whether outsiders have no evident business doing it. */
function isPrivate(command: Command, table: Table, scope: Scope, caller: Caller, model: Model): boolean {
  if (command === 'select')
    return natureOf(table) !== 'published' || waysOf(model, table, caller, command).every((way) => !way.isUnknown);
  if (command !== 'insert') return true;
  return !isOwnKey(scope) && !(scope.kind !== 'owner' && (isForm(table) || isAddressedToOthers(table)));
}

/** A row that nothing marks as shared. */
function privately(model: Model, table: Table, { column }: Scope): Wants {
  const wants = rightsOf(model).callers.reduce(
    (all, caller) => all.and(concealed(model, table, caller)),
    new Wants().fill(column.name),
  );
  for (const { name } of table.columns) {
    if (name.includes('private')) wants.hopes.push(`${quoteName(name)}::text = 'true'`);
    else if (namesSharing(name))
      wants.hopes.push(`${quoteName(name)} is null or ${quoteName(name)}::text in ('false', 'private')`);
  }
  return wants;
}

/** The permissive policies that let it through each by itself. */
async function culpritsOf(
  scene: Scene,
  table: Table,
  { caller }: Actor,
  command: Command,
  attempt: () => Promise<Outcome>,
): Promise<Policy[]> {
  const part = command === 'insert' ? 'check' : 'using';
  const applied = table.rls ? scene.model.access.clausesFor(table, caller.role, command, part) : [];
  const policies = applied.map(({ policy }) => policy).filter(({ permissive }) => permissive);
  if (policies.length < 2) return policies;
  const culprits: Policy[] = [];
  for (const policy of policies) {
    const works = await scene.branch(async () => {
      for (const other of policies.filter((each) => each !== policy))
        await scene.lab.attempt(`drop policy ${quoteName(other.name)} on ${fullName(table)}`);
      return (await attempt()).status === 'confirmed';
    });
    if (works) culprits.push(policy);
  }
  return culprits.length > 0 ? culprits : policies;
}

/** Whether the rules have seen the way in, and taken it for meant: a row that is shared, or a rank that the actor holds. */
function isExplained(policy: Policy, { table, caller, deed }: Trial['intrusion'], scene: Scene, scope: Scope): boolean {
  const { model } = scene;
  const isMeant = (way: Way) => {
    const verdict = deed === 'insert' ? undefined : judgeOpenWay(way, scope, model);
    return !verdict || verdict.reservation !== undefined;
  };
  const isHeld = ({ gates, ties }: Way) =>
    ties.length === 0 &&
    gates.length > 0 &&
    gates.every(
      (gate) =>
        isLookup(gate) &&
        gate.rows.some(({ relation }) => scene.rows.some(({ shape }) => shape.name === fullName(relation))),
    );
  // Whoever may see the parent may have the row, so a leak would be the parent's.
  const isPassedOn = (way: Way) => way.ties.length > 0 && way.ties.every(({ kind }) => kind === 'parent');
  // A helper that is given only the row's state, such as its status, picks the rows that are published.
  const isByState = ({ path, ties, isUnknown }: Way) => {
    const read = path.atoms.flatMap(columnsOf).filter(({ row }) => !path.rows.includes(row));
    const isState = ({ name }: ColumnTerm) =>
      !columnRolesOf(model).of(fullName(table), name) &&
      !roleByName(name) &&
      table.columns.some((column) => column.name === name && !isUniqueAlone(column));
    const mayBePublished = deed === 'select' && natureOf(table) !== 'private';
    return mayBePublished && isUnknown && ties.length === 0 && read.length > 0 && read.every(isState);
  };
  return waysOf(model, table, caller, deed)
    .filter((way) => way.policy === policy)
    .some((way) => (admitsStrangers(way) ? isMeant(way) : isHeld(way) || isPassedOn(way) || isByState(way)));
}

function isInFailedStatement({ name }: Table, { lab }: Scene): boolean {
  return lab.diagnostics.some(({ at }) =>
    at?.file.text.slice(at.start, at.end).toLowerCase().includes(name.toLowerCase()),
  );
}
