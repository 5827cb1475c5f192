// The actor writes through a view what the table itself would refuse them.
import type { ViewWrite } from '../../analysis/bypass/views.js';
import { callerOf } from '../../analysis/rights/callers.js';
import { scopesOf } from '../../analysis/tenancy/scopes.js';
import type { Relation, View } from '../../catalog/model.js';
import { fullName } from '../../catalog/quote.js';
import type { Outcome } from '../outcome.js';
import type { Scene } from '../scene.js';
import { castActor } from '../world/actor.js';
import { NO_PATH } from '../world/routes.js';
import { Staging } from '../world/staging.js';
import { VICTIM } from '../world/party.js';
import { arrange } from './access.js';
import { judge } from './perform.js';
import { pathsThrough } from './view-paths.js';
import { labelOf, tellingOf, whoseBy } from './wording.js';

export function proveViewWrite(scene: Scene, view: View, { role, table, commands }: ViewWrite): Promise<Outcome> {
  const { model } = scene;
  const caller = callerOf(role, model.catalog.platform);
  const scope = scopesOf(model, table)[0]?.column;
  const door = { name: fullName(view), columns: columnsThrough(view) };
  // A change to a row that is there says more than a new row does.
  const ordered = commands.toSorted((a, b) => Number(a === 'insert') - Number(b === 'insert'));
  return scene.firstOf(
    ordered.map((deed) => async () => {
      const actor = await castActor(scene, caller);
      const [path = NO_PATH] = deed === 'insert' ? [] : pathsThrough(view, table);
      await new Staging(scene, path, { actor: { ...actor, party: VICTIM }, owner: VICTIM }).seedLookups();
      const shown = scope && door.columns.has(scope.name) ? scope : undefined;
      const whose = deed === 'insert' ? shown : scope;
      const { plans } = await arrange(scene, actor, { table, caller, deed, scope: whose }, { door });
      const { did, tried } = tellingOf(deed, table, whoseBy(model, whose, deed));
      const through = ` through ${labelOf(view)}`;
      const telling = {
        did: (rows: number) => did(rows) + through,
        tried: tried + through,
        doubt: 'other rows may pass its filters',
      };
      return scene.firstOf(plans.map((plan) => async () => judge(scene, actor, await plan(), telling)));
    }),
  );
}

/** The name that each column of the table has in a simple view, or in a stack of them. */
function columnsThrough(relation: Relation): Map<string, string> {
  if (relation.kind !== 'view') return new Map(relation.columns.map(({ name }) => [name, name]));
  const names = new Map<string, string>();
  for (const [place, { expr }] of (relation.query?.outputs ?? []).entries()) {
    const [inner, outer] = [expr.kind === 'column' ? expr.column : undefined, relation.columns[place]];
    for (const [own, shown] of inner && outer ? columnsThrough(inner.relation) : [])
      if (shown === inner?.name && outer) names.set(own, outer.name);
  }
  return names;
}
