// Tries to cross tenants on a table that has no finding.
import type { Intrusion, ProvenLeak } from '../analysis/claims.js';
import { isAddressedToOthers, isForm, natureOf } from '../analysis/intent.js';
import { judgeOpenWay } from '../analysis/isolation/open-rows.js';
import type { Model } from '../analysis/model.js';
import { namesSharing } from '../analysis/names.js';
import type { Caller } from '../analysis/rights/callers.js';
import { admitsStrangers, rightsOf, type Way } from '../analysis/rights/rights.js';
import { isLookup } from '../analysis/rights/ways.js';
import { isOwnKey, type Scope, scopesOf } from '../analysis/tenancy/scopes.js';
import { type Command, COMMANDS, type Policy, type Table } from '../catalog/model.js';
import { fullName, quoteName } from '../catalog/quote.js';
import { intrude } from './acts/intrusion.js';
import { holderOf } from './acts/wording.js';
import type { Outcome } from './outcome.js';
import type { Scene } from './scene.js';
import { type Actor, castActor } from './world/actor.js';
import { enrol } from './world/members.js';
import { VICTIM } from './world/party.js';
import { concealed, waysOf } from './world/routes.js';
import { seed } from './world/seed.js';
import type { Wants } from './world/wants.js';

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

/** It throws an obstacle if the table takes no row, as nothing is known then. */
export async function sweep(scene: Scene, table: Table, scope: Scope): Promise<Sweep> {
  const { model } = scene;
  for (const caller of rightsOf(model).callers) {
    const commands = commandsFor(caller, table, model).filter((command) =>
      isPrivate(command, table, scope, caller, model),
    );
    const memberships = caller.isSignedIn ? [undefined, holderOf(model, scope.column)] : [undefined];
    for (const memberOf of commands.length > 0 ? memberships : []) {
      const leak = await scene.branch(async () => {
        const actor = await castActor(scene, caller, { memberOf });
        return firstLeak(scene, actor, scope, commands, table);
      });
      if (leak) return { leak };
    }
  }
  return {};
}

async function firstLeak(
  scene: Scene,
  actor: Actor,
  scope: Scope,
  commands: readonly Command[],
  table: Table,
): Promise<Sweep['leak']> {
  const { caller } = actor;
  await enrol(scene, actor, table, scope);
  const wants = privately(scene.model, table, caller).fill(scope.column.name);
  for (const command of COMMANDS.filter((each) => commands.includes(each))) {
    const intrusion: Intrusion = { table, caller, deed: command, scope: scope.column };
    const attempt = () => scene.firstOf([() => intrude(scene, actor, intrusion, { wants })]);
    if (command !== 'insert') await scene.branch(() => seed(scene, fullName(table), VICTIM, wants));
    const outcome = await attempt();
    if (outcome.status !== 'confirmed') continue;
    const culprits = await culpritsOf(scene, table, actor, command, attempt);
    const policy = culprits.find((each) => !isExplained(each, intrusion, scene, scope));
    if (policy || culprits.length === 0)
      return { kind: 'proven', table, policy, command, isUncertain: isInFailedStatement(table, scene), outcome };
  }
  return undefined;
}

/** Whether outsiders have no evident business doing it. */
function isPrivate(command: Command, table: Table, scope: Scope, caller: Caller, model: Model): boolean {
  if (command === 'select')
    return natureOf(table) !== 'published' || waysOf(model, table, caller, command).every((way) => !way.isUnknown);
  if (command !== 'insert') return true;
  return !isOwnKey(scope) && !(scope.kind !== 'owner' && (isForm(table) || isAddressedToOthers(table)));
}

/** A row that nothing marks as shared. */
function privately(model: Model, table: Table, caller: Caller): Wants {
  const wants = concealed(model, table, caller);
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
function isExplained(policy: Policy, { table, caller, deed }: Intrusion, scene: Scene, scope: Scope): boolean {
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
  return waysOf(model, table, caller, deed === 'move' ? 'update' : deed)
    .filter((way) => way.policy === policy)
    .some((way) => (admitsStrangers(way) ? isMeant(way) : isHeld(way) || isPassedOn(way)));
}

function isInFailedStatement({ name }: Table, { lab }: Scene): boolean {
  return lab.diagnostics.some(({ at }) =>
    at?.file.text.slice(at.start, at.end).toLowerCase().includes(name.toLowerCase()),
  );
}
