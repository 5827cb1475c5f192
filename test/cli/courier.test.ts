import { readdirSync, readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { HOUSE_RULES } from '../../rules/house/index.js';
import { cli, jsonOf } from '../support/cli.js';
import { onPostgres, runAs } from '../support/postgres.js';

const id = (number) => `00000000-0000-0000-0000-00000000000${number}`;
const [MINE, THEIRS, SHARED] = [1, 2, 3].map((number) => `'${id(number)}'`);

// Each workspace has one member, entity, edge, route and stop, all with the workspace's id.
const ROWS = `
  insert into auth.users (id) values (${MINE}), (${THEIRS});
  insert into public.workspaces select id, 'Depot' from auth.users;
  insert into public.workspace_members select id, id from auth.users;
  insert into directory.entities select id, id, 'Customer' from auth.users union select ${SHARED}, null, 'Port';
  insert into directory.relationships select id, ${SHARED}, 'ships from' from auth.users;
  insert into ops.routes (id, workspace_id, customer_entity_id, runs_on) select id, id, id, current_date from auth.users;
  insert into ops.stops select id, id, 'Quay' from auth.users;
  insert into finance.invoices select id, id, id, 100 from auth.users;`;

function onExample(name, use) {
  const folder = `examples/${name}/supabase/migrations`;
  const migrations = readdirSync(folder).map((file) => readFileSync(`${folder}/${file}`, 'utf8'));
  const countAs = (client) => async (sql) => {
    const rows = await runAs(client, 'authenticated', sql.startsWith('select') ? sql : `${sql} returning 1`, {
      sub: id(1),
    });
    return Array.isArray(rows) ? rows.length : rows;
  };
  return onPostgres([...migrations, ROWS], (client) => use(countAs(client)));
}

test('the sound example has no finding, and no error under the strict preset', () => {
  const { findings, diagnostics } = jsonOf(['examples/courier']);
  expect([...findings, ...diagnostics]).toEqual([]);
  expect(cli(['examples/courier', '--preset', 'strict']).status).toBe(0);
});

test('its flawed twin trips each house rule once', () => {
  const { findings, diagnostics } = jsonOf(['examples/courier-flawed']);
  const ids = HOUSE_RULES.map((rule) => rule.id);
  expect(findings.map(({ rule }) => rule).filter((rule) => ids.includes(rule))).toEqual(ids);
  expect(diagnostics).toEqual([]);
  expect(cli(['examples/courier-flawed']).status).toBe(1);
});

test('on Postgres, a member of the sound example stays in their workspace and their role', () =>
  onExample('courier', async (count) => {
    const outcomes = {
      'select from public.workspaces': 1,
      'select from directory.entities': 2,
      'select from directory.relationships': 1,
      'select from ops.routes': 1,
      'select from ops.stops': 1,
      'select from finance.invoices': 1,
      [`update directory.entities set name = 'x'`]: 1,
      [`insert into ops.stops (route_id, place) values (${MINE}, 'x')`]: 1,
      [`insert into directory.relationships values (${MINE}, ${SHARED}, 'x')`]: 1,
      [`delete from directory.entities where id = ${SHARED}`]: 0,
    };
    const refused = [
      `update public.workspace_members set role = 'accountant'`,
      `insert into public.workspace_members values (${THEIRS}, ${MINE})`,
      `insert into finance.invoices (workspace_id, bill_to_entity_id, cents) values (${MINE}, ${MINE}, 1)`,
      'update directory.entities set owner_workspace_id = null',
      `update ops.routes set workspace_id = ${THEIRS}`,
      `update ops.routes set customer_entity_id = ${THEIRS}`,
      `update ops.stops set route_id = ${THEIRS}`,
      `insert into directory.relationships values (${SHARED}, ${MINE}, 'x')`,
      `insert into directory.relationships values (${MINE}, ${THEIRS}, 'x')`,
    ];
    for (const [sql, outcome] of [...Object.entries(outcomes), ...refused.map((each) => [each, '42501'])])
      expect(await count(sql), sql).toBe(outcome);
  }));

test('on Postgres, the flawed twin lets anyone delete a shared entity', () =>
  onExample('courier-flawed', async (count) => {
    expect(await count(`delete from directory.entities where id = ${SHARED}`)).toBe(1);
  }));
