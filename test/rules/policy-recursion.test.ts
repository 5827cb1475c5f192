import { expect, test } from 'vitest';
import { findingsOf, fixOf, levelsOf } from '../support/lint.js';
import { onPostgres, recursingStatements, runAs } from '../support/postgres.js';

const RULE = 'policy-recursion';
const ANN = '00000000-0000-0000-0000-000000000001';

const tables = (...names) =>
  names
    .map((name) => `create table ${name} (id int, user_id uuid); alter table ${name} enable row level security;`)
    .join('\n');

async function refused(migrations) {
  const affects = (await findingsOf(RULE, migrations)).flatMap(({ details }) =>
    details.sqlstate === '42P17' ? details.affects : [],
  );
  return [...new Set(affects.map(({ schema, table, command }) => `${command} on ${schema}.${table}`))].sort();
}

/** Policies over four tables and two views, the same for the same seed. */
function randomHistory(seed) {
  let state = seed * 7919;
  const pick = (...choices) => choices[((state = (state * 1103515245 + 12345) % 2 ** 31) >> 12) % choices.length];
  const table = () => pick('a', 'b', 'c', 'd');
  const condition = () =>
    pick(
      'true',
      'user_id = auth.uid()',
      'user_id = (select auth.uid())',
      `id in (select id from ${table()})`,
      `exists (select from ${pick(table(), 'v', 'w')})`,
    );
  const policies = Array.from({ length: pick(4, 7, 10) }, (_, place) => {
    const command = pick('select', 'select', 'insert', 'update', 'delete', 'all');
    const using =
      command === 'insert'
        ? ''
        : pick(`using (${condition()})`, `using (${condition()})`, command === 'all' ? '' : `using (${condition()})`);
    const check = ['select', 'delete'].includes(command) ? '' : pick(`with check (${condition()})`, '');
    return `create policy p${place} on ${table()} as ${pick('permissive', 'permissive', 'restrictive')} for ${command} to ${pick('public', 'public', 'anon', 'authenticated')} ${using} ${check};`;
  });
  const view = (name, over) =>
    `create view ${name} with (security_invoker = ${pick('on', 'off')}) as select * from ${over};`;
  return [
    tables('a', 'b', 'c', 'd'),
    view('v', table()),
    view('w', pick('v', table())),
    ...policies,
    pick('', '', `alter table ${table()} disable row level security;`),
  ].join('\n');
}

test('on random policies, it names exactly the statements that Postgres refuses', async () => {
  let failing = 0;
  await onPostgres([], async (client) => {
    for (let seed = 1; seed <= 200; seed++) {
      const history = randomHistory(seed);
      await client.query(history);
      const real = await recursingStatements(client);
      await client.query('drop table a, b, c, d cascade');
      expect(await refused(history), history).toEqual(real);
      if (real.length > 0) failing++;
    }
  });
  expect(failing).toBeGreaterThan(30);
});

const CYCLE = `${tables('teams', 'seats', 'notes')}
  create policy reads on teams for select to authenticated using (id in (select id from seats where user_id = auth.uid()));
  create policy reads on seats for select to authenticated using (exists (select from teams t where t.id = seats.id));
  create policy reads on notes for select to authenticated using (id in (select id from teams));`;

test('each table in a cycle has a finding, and one that only leads in has none', async () => {
  const [first, second, ...others] = await findingsOf(RULE, CYCLE);
  expect([first.subject.name, second.subject.name, others]).toEqual(['teams', 'seats', []]);
  expect(first.details).toMatchObject({
    roles: ['authenticated'],
    path: ['public.teams', 'public.seats', 'public.teams'],
  });
  expect(first.details.affects).toContainEqual({ schema: 'public', table: 'notes', command: 'select' });
  expect(first.related.map(({ message, location }) => [message, location.line])).toEqual([
    ['Policy "reads" on public.seats reads public.teams.', 5],
  ]);
});

test.each([0, 1])('the SQL in the help of finding %i ends the cycle on Postgres', async (place) => {
  const fixed = [CYCLE, fixOf((await findingsOf(RULE, CYCLE))[place])];
  const rows = `insert into teams values (1), (2); insert into seats values (1, '${ANN}')`;
  expect(
    await onPostgres([...fixed, rows], (client) =>
      runAs(client, 'authenticated', 'select id from teams', { sub: ANN }),
    ),
  ).toEqual([{ id: 1 }]);
  expect(await levelsOf(RULE, fixed)).toEqual([]);
});

test('no SQL is offered that would take RLS off a lookup which relies on it', async () => {
  const [{ help }] = await findingsOf(
    RULE,
    `${tables('t')} create policy p on t for select using (user_id = auth.uid() or id in (select id from t));`,
  );
  expect(help).toMatch(/must filter by the caller itself[^\n]*$/);
});

test("a role of the project's own is held to its policies too", async () => {
  const [{ details }] = await findingsOf(
    RULE,
    `create role app; ${tables('t')} create policy p on t to app using (exists (select from t));`,
  );
  expect(details.roles).toEqual(['app']);
});

test('beside a policy that is always true, a helper never runs', async () => {
  const history = `${throughHelper('')} create policy anyone on seats for select using (true);`;
  expect(await onPostgres(history, (client) => runAs(client, 'anon', 'select id from seats'))).toEqual([{ id: 1 }]);
  expect(await levelsOf(RULE, history)).toEqual([]);
});

test('a role that cannot use the schema never gets that far', async () => {
  const history = `create schema hidden; ${tables('hidden.t')} create policy p on hidden.t using (exists (select from hidden.t));`;
  expect(await levelsOf(RULE, history)).toEqual([]);
  expect(await levelsOf(RULE, `${history} grant usage on schema hidden to anon;`)).toEqual(['error t']);
});

const throughHelper = (options) => `${tables('seats')}
  create function seated() returns boolean language plpgsql stable ${options} as $$ begin return exists (select from public.seats where user_id = auth.uid()); end $$;
  create policy reads on seats for select using (seated());
  insert into seats values (1, '${ANN}');`;

test('an invoker helper overflows the stack, which is a warning that its help mends', async () => {
  const history = throughHelper('');
  const [finding] = await findingsOf(RULE, history);
  const read = (...migrations) =>
    onPostgres(migrations, (client) => runAs(client, 'anon', 'select id from seats', { sub: ANN }));
  expect([finding.severity, finding.details.sqlstate]).toEqual(['warning', await read(history)]);
  expect(await read(history, fixOf(finding))).toEqual([{ id: 1 }]);
  expect(await levelsOf(RULE, [history, fixOf(finding)])).toEqual([]);
});

test('a definer helper recurses only if its owner is held to the policies', async () => {
  const history = `${throughHelper('security definer')} create role keeper; alter function seated owner to keeper; alter table seats owner to keeper;`;
  expect(await levelsOf(RULE, history)).toEqual([]);
  expect(await levelsOf(RULE, `${history} alter table seats force row level security;`)).toEqual(['warning seats']);
});

test('on plain Postgres with no role in the history, it holds for every role', async () => {
  const [finding] = await findingsOf(
    RULE,
    `create schema app; set search_path = app; ${tables('t')} create policy p on t using (exists (select from t));`,
    {
      platform: 'postgres',
    },
  );
  expect(finding.message).toContain('SELECT, INSERT, UPDATE and DELETE on it for every role');
});

test('a lookup that both clauses repeat moves into one function', async () => {
  const mine = 'org_id in (select org_id from members where user_id = auth.uid())';
  const sql = `create table members (org_id int, user_id uuid); alter table members enable row level security;
    create policy p on members using (${mine}) with check (${mine})`;
  const fix = fixOf((await findingsOf('policy-recursion', sql))[0]);
  expect(fix.match(/create function/g)).toHaveLength(1);
  expect(await onPostgres([sql, fix], recursingStatements)).toEqual([]);
});
