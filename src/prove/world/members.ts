// Makes each party a member of its own tenant.
import { namesMembership, wordsOf } from '../../analysis/names.js';
import type { Model } from '../../analysis/model.js';
import { namesUser } from '../../analysis/names.js';
import type { Scope } from '../../analysis/tenancy/scopes.js';
import type { Table } from '../../catalog/model.js';
import { fullName } from '../../catalog/quote.js';
import { ignoreObstacle } from '../outcome.js';
import type { Scene } from '../scene.js';
import type { Actor } from './actor.js';
import { VICTIM } from './party.js';
import { routeOf } from './routes.js';
import { seed } from './seed.js';
import { Staging } from './staging.js';
import { Wants } from './wants.js';

const MOST_LISTS = 2;
const MOST_WAYS = 2;
/** As high as one gets within a tenant. */
const RANKS = ['admin', 'owner', 'ADMIN', 'OWNER'];

/** Gives a member all that the table's policies ask of its rightful users, in tenant A. What cannot be made is left. */
export async function enrol(scene: Scene, actor: Actor, table: Table, scope: Scope): Promise<void> {
  const { party, isMember } = actor;
  if (!party || !isMember) return;
  const ways = scope.ways.filter(
    ({ gates, isUnknown, caller }) => gates.length === 0 && !isUnknown && caller.role === actor.caller.role,
  );
  const staged = [...new Set([ways[0], ways.at(-1)])].slice(0, MOST_WAYS).map((way) => async () => {
    if (way) await new Staging(scene, routeOf(way), { actor, owner: party }).seed(fullName(table));
  });
  const listed = listsFor(table, scene.model).flatMap(({ list, columns }) =>
    [party, VICTIM].map((each) => async () => {
      const wants = columns.reduce((all, name) => all.fill(name), new Wants());
      for (const { name } of list.columns) if (wordsOf(name).at(-1) === 'role') wants.wishes.set(name, RANKS);
      await seed(scene, fullName(list), each, wants);
    }),
  );
  for (const make of [...staged, ...listed]) await make().catch(ignoreObstacle);
}

/** The lists of members of the table's kind of tenant, with their columns for the user and the tenant. */
function listsFor(table: Table, { tables, tenancy }: Model): { list: Table; columns: string[] }[] {
  return tables
    .filter(({ name }) => namesMembership(name))
    .flatMap((list) => {
      const user = tenancy.userColumnOf(list) ?? list.columns.find(({ name }) => namesUser(name));
      const tenant =
        user && tenancy.tenantsOfMember(list, user).find((column) => tenancy.scopeOf(table, column)?.isSameKind);
      return tenant ? [{ list, columns: [user.name, tenant.name] }] : [];
    })
    .sort((a, b) => a.list.name.length - b.list.name.length)
    .slice(0, MOST_LISTS);
}
