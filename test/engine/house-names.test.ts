import { expect, test } from 'vitest';
import { lintSql } from '../support/lint.js';

const SQL = `create schema ops; create table ops.routes (team_id int); create table parties (owner_id int);
  create function my_teams() returns int language sql as 'select 1'`;
const IDENTITY = { table: 'parties', ownerColumn: 'owner_id' };

test.each([
  [{ silos: { schemas: ['ops'], tenantColumn: 'teamid' } }, 'column "teamid"', 'team_id'],
  [{ identity: { ...IDENTITY, table: 'partys' } }, 'table "partys"', 'parties'],
  [{ identity: { ...IDENTITY, ownerColumn: 'ownerid' } }, 'column "parties.ownerid"', 'parties.owner_id'],
  [{ forbiddenReads: { 'ops.route': [] } }, 'table "ops.route"', 'ops.routes'],
  [{ forbiddenReads: { parties: ['my_team'] } }, 'function "my_team"', 'my_teams'],
  [{ preferredHelpers: { 'public.my_teams': 'myteams' } }, 'function "myteams"', 'my_teams'],
  [
    { identity: IDENTITY, entityLinks: { columns: ['ops.routes.teamid'] } },
    'column "ops.routes.teamid"',
    'ops.routes.team_id',
  ],
  [{ identity: IDENTITY, entityLinks: { tables: ['routes'] } }, 'table "routes"', 'ops.routes'],
])('%j is noted', async (house, name, suggestion) => {
  expect((await lintSql(SQL, { house })).diagnostics[0]).toMatchObject({
    code: 'unused-config',
    message: `The config names ${name}, which the database does not have. Did you mean "${suggestion}"?`,
  });
});

test('a mistyped silo stops the run', async () => {
  const house = { silos: { schemas: ['opps'], tenantColumn: 'team_id' } };
  await expect(lintSql(SQL, { house })).rejects.toThrow('Did you mean "ops"?');
});
