import { expect, test } from 'vitest';
import { expectMarked, fleetApp, SOUND_POLICY, storeWith } from '../app/support.js';

const RULE = 'rowgate-missing-handler';
const FILTER = "{ filter: (q) => q.where('fleet_id', '=', who.fleetId) }";
const check = (policies, body = '', before) => expectMarked(RULE, fleetApp(body, storeWith(policies, before)));

test('all five handlers are enough', () => check(undefined, "db.deleteFrom('trips');"));

test('a missing one is an error where the code runs it, and else a warning', async () => {
  const [finding] = await check(`trips: { select: ${FILTER} }, // <- error`, "db.deleteFrom('trips');");
  expect(finding.details.missing).toEqual(['insert.check', 'update.filter', 'update.check', 'delete.filter']);
  expect(finding.related[0].location.file).toBe('src/trips.ts');
  await check(
    `trips: { select: ${FILTER} }, // <- warning`,
    "db.selectFrom('trips'); store.ungated().deleteFrom('trips');",
  );
});

test('factories and spreads are followed, also in other files, and what cannot be read is not missed', async () => {
  const files = {
    'src/owned.ts': `export const owned = (who) => (${SOUND_POLICY});\nexport const read = (who) => ({ select: ${FILTER} });`,
  };
  const policies = `a: owned(who),
    b: { ...read(who) }, // <- warning
    c: { ...read(who), ...elsewhere },
    d: { ...owned(who), update: { check: () => false } },`;
  await expectMarked(RULE, { ...files, 'src/db.ts': storeWith(policies, "import { owned, read } from './owned';") });
});

test('the older shape, with a function for each table', () =>
  expectMarked(RULE, {
    'db.js': `const { withRowgate } = require('@rowgate/core');
      module.exports = withRowgate({ policy: {
        trips: (who) => ({ select: ${FILTER} }), // <- warning
      } });`,
  }));

test('a lookup table needs a handler only for a write that is run', async () => {
  await check('countries: {},', "db.selectFrom('countries');");
  await check('countries: {}, // <- error', "db.deleteFrom('countries');");
});
