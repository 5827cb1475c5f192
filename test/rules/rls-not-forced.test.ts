import { expect, test } from 'vitest';
import { findingsOf, fixOf, levelsOf } from '../support/lint.js';
import { onPostgres, runAs } from '../support/postgres.js';

const RULE = 'rls-not-forced';
const PLAIN = { platform: 'postgres' };

const history = (role, to, rest = '') => `
  create role ${role} login;
  create schema app;
  grant usage on schema app to public;
  create table app.orders (tenant text);
  insert into app.orders values ('other');
  alter table app.orders enable row level security;
  create policy p on app.orders to ${to} using (tenant = current_setting('app.tenant', true));
  ${rest}`;
const read = (sql, role) => onPostgres(sql, (client) => runAs(client, role, 'select * from app.orders'));
const owns = (role) => `alter table app.orders owner to ${role};`;

test.each([
  ['unforced_a', 'unforced_a', owns('unforced_a')],
  ['unforced_b', 'public', owns('unforced_b')],
  [
    'unforced_c',
    'unforced_c',
    `create role unforced_c_owner; grant unforced_c_owner to unforced_c; ${owns('unforced_c_owner')}`,
  ],
  ['unforced_d', 'unforced_d', `${owns('unforced_d')} alter table app.orders force row level security`],
  ['unforced_e', 'unforced_e', 'grant select on app.orders to unforced_e'],
  [
    'unforced_f',
    'public',
    `create role unforced_f_owner login; ${owns('unforced_f_owner')} grant select on app.orders to unforced_f`,
  ],
])("it reports exactly if %s sees another tenant's rows", async (role, to, rest) => {
  const sql = history(role, to, rest);
  expect(await levelsOf(RULE, sql, PLAIN)).toEqual((await read(sql, role)).length > 0 ? ['warning orders'] : []);
});

test('the fix binds the owner', async () => {
  const sql = history('unforced_g', 'public', owns('unforced_g'));
  const fixed = [sql, fixOf((await findingsOf(RULE, sql, PLAIN))[0])];
  expect(await read(fixed, 'unforced_g')).toEqual([]);
  expect(await levelsOf(RULE, fixed, PLAIN)).toEqual([]);
});

test('with no other role in sight, the one that migrates is the application', async () => {
  const sql = history('unused', 'public');
  expect(await levelsOf(RULE, sql, PLAIN)).toEqual(['warning orders']);
  expect(await levelsOf(RULE, sql, { ...PLAIN, apiRoles: ['unused'] })).toEqual([]);
  expect(await levelsOf(RULE, history('web', 'web', owns('web')))).toEqual([]);
});

test('FORCE is not offered where it would bind a helper', async () => {
  const helper = `create function app.mine() returns setof text language sql security definer as 'select tenant from app.orders';
    alter function app.mine owner to web; alter policy p on app.orders using (tenant in (select app.mine()))`;
  expect((await findingsOf(RULE, history('web', 'web', owns('web') + helper), PLAIN))[0].help).not.toContain('\n');
});
