import { test } from 'vitest';
import { expectMarked, fleetApp } from '../app/support.js';

const check = (body) => expectMarked('rowgate-unenforced-query', fleetApp(body));

test.each([
  "db.updateTable('trips').where('id', '=', 1).set({ note })",
  "db.insertInto('trips').returningAll().values(row)",
  "db.transaction().setIsolationLevel('serializable').execute((tx) => tx.selectFrom('trips').execute())",
  "(await db.startTransaction().setAccessMode('read only').execute()).selectFrom('trips')",
  "db.connection().execute(async (c) => { await c.selectFrom('trips').execute(); await c.deleteFrom('trips').execute(); })",
  "db.selectFrom('countries').where((eb) => eb.exists(eb.selectFrom('trips')))",
  "db.selectFrom('countries').where(({ exists, selectFrom }) => exists(selectFrom('trips')))",
  "db.selectFrom('countries').union((eb) => eb.selectFrom('trips'))",
  "db.withRecursive('a', (q) => q.selectFrom('trips'))",
  "db.selectFrom('countries').$if(more, (q) => q.innerJoin('trips', 'a', 'b'))",
  "db.selectFrom('countries').select(['code', (eb) => eb.selectFrom('trips').as('t')])",
  "db.selectFrom('public.trips')",
  "db.mergeInto('trips')",
  "db.replaceInto('trips')",
  "db.updateTable('countries').from('trips')",
  "db.deleteFrom('countries').using('trips')",
  "db.insertInto('trips').values(row).onConflict((oc) => oc.column('id').doUpdateSet(row))",
  "let q = db.selectFrom('trips'); q = q.limit(1); q.clearWhere()",
  'sql<Row>`select * from public."trips" where id = ${id}`.execute(db)',
  "db.executeQuery(CompiledQuery.raw('delete from trips'))",
  'db.executeQuery(sql`select 1 from countries, trips`.compile(db))',
  "db.selectFrom('trips').where(sql`note = 'a' or note = ${b}`)",
  "db.selectFrom('countries').where('code', 'in', sql`(select note from trips)`)",
])('%s', (body) => check(`${body}; // <- error`));

test.each([
  'sql.raw(req.body.text).execute(db)',
  'db.executeQuery(req.query)',
  "db.selectFrom('trips').where(sql.raw(text))",
])('%s is a warning', (body) => check(`${body}; // <- warning`));

test.each([
  "db.selectFrom(['trips as t', 'countries']).leftJoin('trips as b', 'a', 'b').where((eb) => eb.or([a, b]))",
  "db.withSchema('public').updateTable('trips').set({ note }).where('id', '=', 1)",
  "db.insertInto('trips').values(row).onConflict((oc) => oc.doNothing()).returningAll()",
  "db.transaction().execute((tx) => tx.deleteFrom('trips').execute())",
  "const tx = await db.startTransaction().execute(); (await tx.savepoint('a').execute()).selectFrom('trips')",
  "db.selectFrom('countries').select((eb) => [eb.selectFrom('trips').as('t')])",
  "db.with('a', (q) => q.selectFrom('trips')).selectFrom('a')",
  "db.selectFrom('countries').where((eb) => eb.exists(db.selectFrom('trips')))",
  "db.selectFrom('trips').$if(more, (q) => q.where('id', '=', 1))",
  "db.updateTable('countries').where('code', '=', 1).set({}); db.selectFrom('countries').where(sql`a or b`).clearWhere()",
  "db.selectFrom('trips').where(sql`(a or b) and note = 'this or that'`).where(sql`trips.note = ${note}`)",
  "sql`select 'from trips' from countries`.execute(db); db.executeQuery(db.selectFrom('trips').compile())",
  "store.ungated().mergeInto('trips'); sql`select * from trips`.execute(store.ungated())",
])('%s is enforced, or has nothing to enforce', check);

test('a helper that is given a gated handle is reported once', () =>
  check(`const save = (handle) => handle.updateTable('trips').where('id', '=', 1).set({}); // <- error
    save(db);
    db.transaction().execute((tx) => save(tx));`));

test('a handle that middleware hands on is known by its name', () =>
  check(`app.use((req, c) => { req.scoped = store.gated(req.user); c.set('handle', store.gated(req.user)); });
    app.get((req) => req.scoped.mergeInto('trips')); // <- error
    app.get(({ ctx: { scoped } }) => scoped.mergeInto('trips')); // <- error
    app.get((c) => c.get('handle').mergeInto('trips')); // <- error
    app.get(({ ctx }) => ctx.store.gated(ctx.user).mergeInto('trips')); // <- error
    app.get((req) => req.other.mergeInto('trips'));`));

test('a query that is built up in many steps is followed', () =>
  check(`let q = db.selectFrom('trips');
    ${"if (req.a) q = q.where((eb) => eb('a', '=', 1));\n".repeat(40)}
    q.clearWhere(); // <- error`));
