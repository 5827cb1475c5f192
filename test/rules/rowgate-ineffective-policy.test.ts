import { expect, test } from 'vitest';
import { expectMarked, findingsIn, fleetApp, SOUND_POLICY, storeWith } from '../app/support.js';

const RULE = 'rowgate-ineffective-policy';
const BEFORE = `import { current } from 'some-session';
  const scoped = (column, value) => (q) => q.where(column, '=', value);
  const allow = async () => true;`;
const check = (policies) => expectMarked(RULE, fleetApp('', storeWith(policies, BEFORE)));

test('a sound policy', () => check(undefined));

test.each([
  ['select: { filter: (q) => q }', 'error'],
  ["select: { filter(q) { q.where('fleet_id', '=', who.fleetId); return q; } }", 'error'],
  ["select: { filter: (q) => { q.where('fleet_id', '=', who.fleetId); } }", 'error'],
  ["select: { filter: async (q) => q.where('fleet_id', '=', who.fleetId) }", 'error'],
  ['select: { filter: (row) => row.fleet_id === who.fleetId }', 'error'],
  ["select: { filter: (q) => q.where('fleet_id', 'is not', null) }", 'warning'],
  ["select: { filter: (q, who) => q.where('fleet_id', '=', who.fleetId) }", 'warning'],
  ["select: { filter: scoped('fleet_id', 'f1') }", 'warning'],
  ['insert: { check: allow }', 'error'],
  ['insert: { check: () => Promise.resolve(true) }', 'error'],
  ['insert: { check: (db, row) => row.fleet_id === who.fleetId || true }', 'error'],
  ['insert: { check: (row) => row.fleet_id !== who.fleetId }', 'error'],
  ['insert: { check: ({ fleet_id }) => fleet_id === who.fleetId }', 'error'],
  ['insert: { check: (db, row) => { row.fleet_id === who.fleetId; } }', 'error'],
  ['insert: { check: (db, row) => row.fleet_id != null }', 'warning'],
  ['select: { check: (db, row) => row.fleet_id === who.fleetId }', 'warning'],
  ["select: scoped('fleet_id', who.fleetId)", 'warning'],
  ['read: {}', 'warning'],
])('%s: %s', (handler, level) => check(`trips: {\n${handler}, // <- ${level}\n}`));

test.each([
  "select: { filter: scoped('fleet_id', who.fleetId) }",
  "select: { filter: (q) => (who.isAdmin ? q : q.where('fleet_id', '=', who.fleetId)) }",
  "select: { filter: (q) => { if (!who.isAdmin) q = q.where('fleet_id', '=', who.fleetId); return q; } }",
  "select: who.isAdmin ? { filter: (q) => q } : { filter: (q) => q.where('note', '=', 'public') }",
  "select: { filter: (q) => q.where('fleet_id', '=', current().fleetId) }",
  'select: { filter: fromAnotherPackage }',
  'delete: { filter: (q) => q.where((eb) => eb.lit(false)) }',
  'delete: { filter: (q) => q.where(sql`1 = 0`) }',
  'insert: { check: async () => false }',
  "insert: { check: () => { throw new Error('no'); } }",
  'insert: { check: () => who.isAdmin }',
  "insert: { check: (db) => db.selectFrom('fleets').where('id', '=', who.fleetId).executeTakeFirst() }",
  'insert: { check: (db, row) => { if (row.fleet_id !== who.fleetId) throw new Error(); return true; } }',
])('%s is fine', (handler) => check(`trips: { ${handler} }`));

test('everyone may read a lookup table', () => check('countries: { select: { filter: (q) => q } }'));

test('a key that is no table needs a catalog to be seen', async () => {
  const [finding] = await check(`trip: // <- warning\n${SOUND_POLICY}, 'public.trips': ${SOUND_POLICY}`);
  expect(finding).toMatchObject({
    subject: { kind: 'table', name: 'trip' },
    message: expect.stringContaining('Did you mean "trips"?'),
  });
  expect(await findingsIn(RULE, { 'db.ts': storeWith(`trip: ${SOUND_POLICY}`) })).toEqual([]);
});
