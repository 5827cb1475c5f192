import { expect, test } from 'vitest';
import { tenantScopeRequired } from '../../rules/house/tenant-scope-required.js';
import { levelsOf } from '../support/lint.js';
import { onPostgres, runAs } from '../support/postgres.js';

const RULE = 'tenant-scope-required';
const CONFIG = { house: { silos: { schemas: ['ops'], tenantColumn: 'team_id' } } };
const ME = '00000000-0000-0000-0000-000000000001';
const MINE = '(select ops.my_teams())';

// The caller is in team 1. Every row with the id 2 belongs to team 2.
const history = (table, ...policies) => `
  create schema ops;
  create table teams (id int primary key);
  create table seats (team_id int references teams, user_id uuid);
  create table ops.routes (id int primary key, team_id int references teams, driver uuid);
  create table ops.stops (id int primary key, route_id int references ops.routes);
  create table ops.parcels (id int primary key, stop_id int references ops.stops);
  insert into teams values (1), (2); insert into seats values (1, '${ME}');
  insert into ops.routes values (1, 1, '${ME}'), (2, 2, '${ME}');
  insert into ops.stops values (1, 1), (2, 2); insert into ops.parcels values (1, 1), (2, 2);
  create function ops.my_teams() returns setof int language sql stable security definer
    as $$ select team_id from seats where user_id = auth.uid() $$;
  create function ops.any_route() returns setof int language sql stable security definer as $$ select id from ops.routes $$;
  grant usage on schema ops to authenticated; grant all on all tables in schema ops to authenticated;
  alter table ops.routes enable row level security; alter table ops.stops enable row level security;
  alter table ops.parcels enable row level security;
  ${table === 'routes' ? '' : `create policy scoped on ops.routes using (team_id in ${MINE});`}
  ${table === 'parcels' ? 'create policy scoped on ops.stops using (route_id in (select id from ops.routes));' : ''}
  ${policies.map((policy, place) => `create policy p${place} on ops.${table} ${policy};`).join('\n')}`;

test.each([
  ['routes', `using (team_id in ${MINE})`],
  ['routes', `for select using (team_id is null or team_id in ${MINE} or auth.role() = 'service_role')`],
  ['routes', `using (team_id = (auth.jwt() ->> 'team')::int)`],
  ['routes', 'using (exists (select from seats s where s.team_id = routes.team_id and s.user_id = auth.uid()))'],
  ['routes', 'using (exists (select from seats s where s.user_id = auth.uid()))'],
  ['routes', 'using (exists (select from seats s where s.team_id = team_id and s.user_id = auth.uid()))'],
  ['routes', 'using (team_id in (select id from teams))'],
  ['routes', `using (team_id in ${MINE} or driver = auth.uid())`],
  ['routes', `using (team_id not in ${MINE})`],
  ['routes', 'using (driver = auth.uid())', `as restrictive using (team_id in ${MINE})`],
  ['stops', `using (route_id in (select id from ops.routes where team_id in ${MINE}))`],
  ['stops', 'using (route_id in (select id from ops.routes))'],
  ['stops', 'using (route_id in (select ops.any_route()))'],
  ['stops', `using (exists (select from ops.routes where team_id in ${MINE}))`],
  [
    'parcels',
    `using (stop_id in (select s.id from ops.stops s join ops.routes r on r.id = s.route_id where r.team_id in ${MINE}))`,
  ],
  ['parcels', 'using (exists (select from ops.stops s where s.id = stop_id))'],
])("on %s it reports %s exactly if another team's row shows", async (table, ...policies) => {
  const sql = history(table, ...policies);
  const rows = await onPostgres(sql, (client) =>
    runAs(client, 'authenticated', `select id from ops.${table}`, { sub: ME, team: 1 }),
  );
  const rules = Object.fromEntries(tenantScopeRequired.yieldsTo.map((id) => [id, 'off']));
  expect(await levelsOf(RULE, sql, { ...CONFIG, rules })).toEqual(
    rows.some(({ id }) => id === 2) ? [`warning ${table}`] : [],
  );
});

test('a table needs RLS and a way to its tenant, but only in a silo', async () => {
  const sql = history('stops');
  const after = (more) => levelsOf(RULE, [sql, more], CONFIG);
  expect(await after('create table ops.logs (team_id int)')).toEqual(['warning logs']);
  expect(await after('create table ops.units (id int); alter table ops.units enable row level security')).toEqual([
    'warning units',
  ]);
  expect(await after('create table units (id int)')).toEqual([]);
  expect(await levelsOf(RULE, [sql, 'create table ops.logs (team_id int)'])).toEqual([]);
});
