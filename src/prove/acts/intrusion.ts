// A caller gets at another's row, or hands them one.
import type { Intrusion } from '../../analysis/claims.js';
import { isFilledAtSignUp } from '../../analysis/isolation/sign-up.js';
import { isUniqueAlone } from '../../analysis/keys.js';
import type { Model } from '../../analysis/model.js';
import { isPresenceTest, type SessionTerm } from '../../analysis/predicate/model.js';
import { isIdentity } from '../../analysis/predicate/session.js';
import { callerOf, sessionInputsOf } from '../../analysis/rights/callers.js';
import { rightsOf } from '../../analysis/rights/rights.js';
import { scopesOf } from '../../analysis/tenancy/scopes.js';
import type { Table } from '../../catalog/model.js';
import { fullName } from '../../catalog/quote.js';
import type { Outcome } from '../outcome.js';
import type { Attempt, Scene } from '../scene.js';
import { type Actor, castActor } from '../world/actor.js';
import { VICTIM } from '../world/party.js';
import { deleteSql } from '../world/statements.js';
import { seed, WITHOUT_TRIGGERS } from '../world/seed.js';
import { arrange, type Options, wayOf } from './access.js';
import { judge } from './perform.js';
import { holderOf, tellingOf, whoseBy } from './wording.js';

export function proveIntrusions(scene: Scene, intrusions: readonly Intrusion[]): Promise<Outcome> {
  const distinct = intrusions.filter(
    (each, place) =>
      intrusions.findIndex(
        (other) => other.path === each.path && other.deed === each.deed && other.caller.role === each.caller.role,
      ) === place,
  );
  return scene.firstOf(
    distinct.map((intrusion): Attempt => async () => {
      const actor = await castActor(scene, intrusion.caller, { memberOf: membershipFor(scene, intrusion) });
      if (intrusion.deed === 'insert') await vacate(scene, intrusion);
      return intrude(scene, actor, intrusion);
    }),
  );
}

export async function intrude(
  scene: Scene,
  actor: Actor,
  intrusion: Intrusion,
  options: Options = {},
): Promise<Outcome> {
  const { table, deed, scope, tenant } = intrusion;
  const { plans, staging, row } = await arrange(scene, actor, intrusion, options);
  const way = wayOf(scene, intrusion);
  const obstacle = way && rightsOf(scene.model).obstacleTo(way);
  const doubt = staging.doubt ?? (obstacle && obstacle.charAt(0).toLowerCase() + obstacle.slice(1, -1));
  const isOwnerless = scope !== undefined && row?.texts.get(scope.name) === null;
  const telling = {
    ...tellingOf(deed, table, isOwnerless ? 'no one' : whoseBy(scene.model, scope ?? tenant, deed)),
    doubt,
  };
  return scene.firstOf(plans.map((plan) => async () => judge(scene, actor, await plan(), telling)));
}

const namesTenant = (input: SessionTerm) => !isIdentity(input) && (input.kind !== 'claim' || input.path.length > 0);

/** Undefined where the policy asks nothing that an outsider lacks. */
function membershipFor(scene: Scene, intrusion: Intrusion): string | undefined {
  const { tenant, scope, deed } = intrusion;
  const way = wayOf(scene, intrusion);
  const asksForTenant =
    way?.sessionTests.some((atom) => isPresenceTest(atom) && sessionInputsOf(atom).some(namesTenant)) === true;
  const isPlaced = deed === 'move' || asksForTenant || way?.ties.some(({ kind }) => kind !== 'owner') === true;
  const column = tenant ?? (isPlaced ? scope : undefined);
  return column && holderOf(scene.model, column);
}

/** Where each user has one row and signing up makes it, only one who has lost theirs can be given another. */
async function vacate(scene: Scene, { table, scope }: Intrusion): Promise<void> {
  if (!scope || !isUniqueAlone(scope) || !isFilledAtSignUp(table, scene.model.catalog)) return;
  const { shape, key } = await seed(scene, fullName(table), VICTIM);
  scene.note('User B has no row here yet:');
  await scene.setUp(WITHOUT_TRIGGERS.join(deleteSql(shape, key)));
  scene.rows = scene.rows.filter((row) => row.shape !== shape || row.party !== VICTIM);
}

/** With RLS off, whatever is granted. */
export function intrusionsInto(table: Table, model: Model): Intrusion[] {
  const { access, catalog } = model;
  const scope = scopesOf(model, table)[0]?.column;
  return access.apiRoles
    .filter((role) => access.isSubjectToRls(role, table))
    .flatMap((role) =>
      access
        .commandsReaching(role, table)
        .map((deed) => ({ table, caller: callerOf(role, catalog.platform), deed, scope })),
    );
}
