import { test } from 'vitest';
import { expectMarked, fleetApp, handler, SOUND_POLICY, storeWith } from '../app/support.js';

const RULE = 'rowgate-ungated';

test.each([
  "store.ungated().selectFrom('trips').innerJoin('trips as b', 'a', 'b'); // <- warning",
  "const raw = store.ungated(); // <- warning\nraw.selectFrom('trips');\nraw.deleteFrom('trips');",
  "conn.updateTable('trips').set({}); // <- warning",
  "conn.transaction().execute((tx) =>\ntx.deleteFrom('trips')); // <- warning",
  'sql`select * from trips`.execute(store.ungated()); // <- warning',
  "store.without().selectFrom('trips'); // <- warning",
  "db.selectFrom('trips'); store.ungated().selectFrom('countries'); conn.destroy(); sql`select 1`.execute(conn);",
  "other.ungated().selectFrom('trips'); { const conn = req.db; conn.selectFrom('trips'); }",
  "// safegres-lint-disable-next-line rowgate-ungated -- sign-in\nstore.ungated().selectFrom('trips');",
])('%s', (body) => expectMarked(RULE, fleetApp(body)));

test('scripts, jobs and checks may see all rows, and a route about jobs may not', () => {
  const body = "store.ungated().selectFrom('trips');";
  const at = (depth, text) => handler(text).replace('./db.js', `${'../'.repeat(depth)}src/db.js`);
  const policy = SOUND_POLICY.replace(
    'row.fleet_id === who.fleetId',
    "conn.selectFrom('trips').where('id', '=', who.fleetId)",
  );
  return expectMarked(RULE, {
    ...fleetApp('', storeWith(`trips: ${policy}`)),
    'scripts/report.ts': at(1, body),
    'src/seed.ts': at(1, body),
    'src/jobs/nightly.ts': at(2, body),
    'src/routes/jobs.ts': at(2, `${body} // <- warning`),
  });
});

test('the handle is followed through factories, barrels, parameters and classes', () =>
  expectMarked(RULE, {
    'make.ts': `import * as rowgate from '@rowgate/kysely';
      export default function make(db) {
        return rowgate.withRowgate({ adapter: rowgate.kyselyAdapter(db), policy: (who) => ({ trips: ${SOUND_POLICY} }) });
      }`,
    'db.ts':
      "import make from './make';\nimport { Kysely } from 'kysely';\nconst raw = new Kysely();\nconst store = (globalThis.store ??= make(raw));\nexport { raw, store as gate };",
    'index.ts': "export * from './db';",
    'repo.ts': `export const list = (db) => db.selectFrom('trips');
      export class Repo { constructor(private db) {} all() { return list(this.db); } }`,
    'routes.ts': `import { gate, raw } from './index';
      import { list, Repo } from './repo';
      export const a = (req) => list(gate.gated(req.user));
      export const b = () => new Repo(gate.ungated()); // <- warning
      export const c = () => raw.deleteFrom('trips'); // <- warning`,
  }));
