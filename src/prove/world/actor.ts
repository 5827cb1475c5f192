import type { Caller } from '../../analysis/rights/callers.js';
import { PUBLIC } from '../../catalog/catalog.js';
import type { Routine } from '../../catalog/model.js';
import { fullName, quoteName, quoteText } from '../../catalog/quote.js';
import { RESET_USER } from '../../postgres/embedded/steps.js';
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

/**
 * Takes on the actor's session and role, until `leave`. Scripts keep their own `session_user`, since it takes a superuser
 * to change it.
 */
export async function become(scene: Scene, actor: Actor): Promise<void> {
  const settings = Array.from(settingsOf(scene.model, actor), ([name, sql]) => {
    const value = actor.hook && actor.party ? hookedSql(actor.hook, actor.party, sql) : sql;
    return `select set_config(${quoteText(name)}, ${name.endsWith('claims') ? value : sql}, true)`;
  });
  const switching = `set local role ${quoteName(actor.role)}`;
  const login = quoteName(await loginOf(scene, actor));
  await scene.setUp([...settings, switching].join(';\n'), `set local session authorization ${login}; ${switching}`);
}

export function leave(scene: Scene): Promise<void> {
  return scene.setUp('reset role', RESET_USER);
}

/** The role that the connection is made as. */
async function loginOf({ lab }: Scene, { role }: Actor): Promise<string> {
  const gateway = await lab.recall<string>(
    `select to_json(rolname) from pg_roles where rolname = 'authenticator' and pg_has_role(oid, ${quoteText(role)}, 'set')`,
  );
  return gateway ?? role;
}

function hookedSql(hook: Routine, { user }: Party, token: string): string {
  return `${fullName(hook)}(jsonb_build_object('user_id', ${quoteText(user)}, 'claims', (${token})::jsonb)) ->> 'claims'`;
}
