import { expect, test } from 'vitest';
import { expectMarked, findingsIn, FLEET_SQL, fleetApp, SOUND_POLICY, storeWith } from '../app/support.js';

const RULE = 'rowgate-unguarded-table';
const withSql = (sql, ...rest) => ({ ...fleetApp(...rest), 'migrations/1.sql': FLEET_SQL + sql });
const gistOf = async (files) =>
  (await findingsIn(RULE, files)).map(({ severity, subject }) => `${severity} ${subject.name}`);

test('lookup tables are fine', () =>
  expectMarked(RULE, fleetApp("db.selectFrom('countries'); db.selectFrom('trips');")));

test.each(['fleet_id uuid', 'user_id uuid', '"ownerId" text', 'tenant_id int'])(
  'a table with %s needs a policy',
  async (column) => {
    const sql = `create table bills (id int, ${column});`;
    expect(await gistOf(withSql(sql, ''))).toEqual(['warning bills']);
    await expectMarked(RULE, withSql(sql, "db.selectFrom('trips')\n.innerJoin('bills as b', 'a', 'b'); // <- error"));
  },
);

test('the child of a guarded table is reported where it is queried', async () => {
  const sql = 'create table stops (trip_id uuid not null references trips);';
  expect(await gistOf(withSql(sql, ''))).toEqual([]);
  expect(await gistOf(withSql(sql, "db.selectFrom('stops')"))).toEqual(['warning stops']);
});

test('RLS, a camel-cased key, policies that cannot be read and the lack of a catalog keep it quiet', async () => {
  const sql = 'create table fuel_bills (user_id uuid);';
  const query = "db.selectFrom('fuel_bills');";
  expect(await gistOf(withSql(`${sql} alter table fuel_bills enable row level security;`, query))).toEqual([]);
  const camel = storeWith(`trips: ${SOUND_POLICY}, fuelBills: ${SOUND_POLICY}`, 'new CamelCasePlugin();');
  expect(await gistOf(withSql(sql, '', camel))).toEqual([]);
  expect(await gistOf(withSql(sql, query, storeWith('...others(who)')))).toEqual([]);
  expect(await gistOf({ 'src/db.ts': storeWith() })).toEqual([]);
});
