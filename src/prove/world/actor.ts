import type { Caller } from '../../analysis/rights/callers.js';
import { PUBLIC } from '../../catalog/catalog.js';
import type { Routine } from '../../catalog/model.js';
import { fullName, quoteName, quoteText } from '../../catalog/quote.js';
import type { Scene } from '../scene.js';
import { MEMBER, OUTSIDER, type Party, VICTIM } from './party.js';
import { seed, USERS } from './seed.js';
import { settingsOf } from './session.js';
import { findShape } from './shape.js';
import type { Wants } from './wants.js';

/** It stands for a role that the history does not name. */
const ANY_ROLE = 'safegres_lint_caller';

export interface Actor {
  readonly caller: Caller;
  /** The name of the database role. */
  readonly role: string;
  /** Undefined with no session. */
  readonly party: Party | undefined;
  readonly isMember: boolean;
  /** Such as "a member of org A". */
  readonly label: string;
  /** SQL for the metadata that they have given themselves. */
  readonly metadata?: string | undefined;
  /** The hook that their token goes through. */
  readonly hook?: Routine | undefined;
}

/** Signs up the other party, and then the caller: the first user of many an app becomes its admin. */
export async function castActor(
  scene: Scene,
  caller: Caller,
  { memberOf, form }: { readonly memberOf?: string | undefined; readonly form?: Wants } = {},
): Promise<Actor> {
  const role = caller.role === PUBLIC ? ANY_ROLE : caller.role.name;
  if (!(await scene.lab.ask(`select 1 from pg_roles where rolname = ${quoteText(role)}`)))
    await scene.setUp(`create role ${quoteName(role)}`);
  const party = caller.isSignedIn ? (memberOf === undefined ? OUTSIDER : MEMBER) : undefined;
  if (party && (await findShape(scene.lab, USERS))) {
    await seed(scene, USERS, VICTIM);
    await seed(scene, USERS, party, form);
  }
  return { caller, role, party, isMember: party === MEMBER, label: labelOf(caller, memberOf) };
}

function labelOf({ role, platform, isSignedIn }: Caller, memberOf: string | undefined): string {
  if (!isSignedIn)
    return platform === 'supabase' ? 'an anonymous caller' : `a connection as ${role.name} with no session`;
  return memberOf === undefined ? 'an outsider' : memberOf === 'user' ? 'user A' : `a member of ${memberOf} A`;
}

/** Takes on the actor's session and role, until `reset role`. */
export async function become(scene: Scene, actor: Actor): Promise<void> {
  const settings = Array.from(settingsOf(scene.model, actor), ([name, sql]) => {
    const value = actor.hook && actor.party ? hookedSql(actor.hook, actor.party, sql) : sql;
    return `select set_config(${quoteText(name)}, ${name.endsWith('claims') ? value : sql}, true)`;
  });
  await scene.setUp([...settings, `set local role ${quoteName(actor.role)}`].join(';\n'));
}

function hookedSql(hook: Routine, { user }: Party, token: string): string {
  return `${fullName(hook)}(jsonb_build_object('user_id', ${quoteText(user)}, 'claims', (${token})::jsonb)) ->> 'claims'`;
}
