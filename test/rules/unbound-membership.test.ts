import { describe, expect, test } from 'vitest';
import { findingsOf, fixOf, levelsOf } from '../support/lint.js';
import { onPostgres, runAs } from '../support/postgres.js';

const RULE = 'unbound-membership';
const [ANN, HOME, AWAY] = ['1', '2', '3'].map((digit) => `00000000-0000-0000-0000-00000000000${digit}`);

const SCHEMA = `
  create schema private;
  create table orgs (id uuid primary key, slug text, owner_id uuid);
  create table members (org_id uuid not null references orgs, user_id uuid not null, role text not null,
    active boolean not null default true, primary key (org_id, user_id));
  create table projects (id int primary key, org_id uuid not null references orgs);
  create table docs (id int primary key, org_id uuid references orgs, project_id int references projects,
    author_id uuid, is_public boolean not null default false, deleted_at date);
  alter table members enable row level security;
  alter table docs enable row level security;
  create policy own on members for select using (user_id = auth.uid());`;

// Ann is an admin of one org. The only document is another org's.
const ROWS = `
  insert into orgs values ('${HOME}', 'home', '${ANN}'), ('${AWAY}', 'away', null);
  insert into members values ('${HOME}', '${ANN}', 'admin');
  insert into projects values (1, '${HOME}'), (2, '${AWAY}');
  insert into docs (id, org_id, project_id) values (2, '${AWAY}', 2);`;

const reading = (condition, setup = '') =>
  `${SCHEMA} ${setup}; create policy reads on docs for select to authenticated using (${condition});`;
const sql = (signature, returns, body) =>
  `create function private.${signature} returns ${returns} language sql stable security definer set search_path = public as $$ ${body} $$`;
const plpgsql = (signature, body) =>
  `create function private.${signature} returns boolean language plpgsql stable security definer set search_path = public as $$ ${body} $$`;
const idsReadByAnn = (...migrations) =>
  onPostgres([...migrations, ROWS], async (client) =>
    (await runAs(client, 'authenticated', 'select id from docs', { sub: ANN })).map(({ id }) => id),
  );
const MINE = 'from members m where m.user_id = auth.uid()';

const LEAKS = {
  'EXISTS with no tie': [`exists (select 1 ${MINE})`],
  'the caller IN all members': ['auth.uid() in (select user_id from members)'],
  'a role in any org': [`exists (select 1 ${MINE} and m.role in ('owner', 'admin') and m.active)`],
  'a scalar role': [`(select role ${MINE} limit 1) = 'admin'`],
  'a role IN the roles held': [`'admin' in (select role ${MINE})`],
  'a count': [`(select count(*) ${MINE}) > 0`],
  'an org that is not null': [`(select org_id ${MINE} limit 1) is not null`],
  'a shadowed column': [`exists (select 1 ${MINE} and m.org_id = org_id)`],
  "a name that the membership lacks, so that it is the row's": [
    'org_id in (select org_id from seats where user_id = auth.uid())',
    "create table seats as select null::uuid as organization_id, '00000000-0000-0000-0000-000000000001'::uuid as user_id",
  ],
  'one bad branch of OR': [`org_id in (select org_id ${MINE}) or exists (select 1 ${MINE} and role = 'admin')`],
  'OR inside the lookup': [`exists (select 1 ${MINE} and (m.org_id = docs.org_id or m.role = 'admin'))`],
  'a condition on the row that ties nothing': [`deleted_at is null and exists (select 1 ${MINE})`],
  'a join that never reaches the row': [
    'exists (select 1 from projects p join members m using (org_id) where m.user_id = auth.uid())',
  ],
  "a lookup that only the table's own RLS narrows": ['exists (select 1 from members)'],
  'the owner of any org': ['exists (select 1 from orgs where owner_id = auth.uid())'],
  "the token's subject": [`exists (select 1 from members where user_id = (auth.jwt() ->> 'sub')::uuid)`],
  CASE: [`case when is_public then true else exists (select 1 ${MINE}) end`],
  'a helper with no argument': [
    'private.is_admin()',
    sql('is_admin()', 'boolean', `select exists (select 1 ${MINE} and role = 'admin')`),
  ],
  'a helper that ignores its argument': [
    'private.in_org(org_id)',
    sql('in_org(wanted uuid)', 'boolean', `select count(*) > 0 ${MINE}`),
  ],
  'a shadowed parameter': [
    'private.in_org(org_id)',
    sql('in_org(org_id uuid)', 'boolean', `select exists (select 1 ${MINE} and m.org_id = org_id)`),
  ],
  'a helper that gives a role': [
    `private.my_role() = 'admin'`,
    sql('my_role()', 'text', `select role ${MINE} limit 1`),
  ],
  'a helper given the caller': [
    `private.has_role(auth.uid(), 'admin')`,
    sql(
      'has_role(who uuid, wanted text)',
      'boolean',
      'select exists (select 1 from members where user_id = who and role = wanted)',
    ),
  ],
  'a helper whose org defaults to any': [
    'private.in_org()',
    sql(
      'in_org(wanted uuid default null)',
      'boolean',
      `select exists (select 1 ${MINE} and (wanted is null or m.org_id = wanted))`,
    ),
  ],
  'a helper inside a helper': [
    'private.may_read(org_id)',
    `${sql('anywhere()', 'boolean', `select exists (select 1 ${MINE})`)}; ${sql('may_read(uuid)', 'boolean', 'select coalesce(private.anywhere(), false)')}`,
  ],
  'EXISTS over a set of orgs': [
    'exists (select 1 from private.my_orgs())',
    sql('my_orgs()', 'setof uuid', `select org_id ${MINE}`),
  ],
  'PL/pgSQL with SELECT INTO': [
    'private.is_admin()',
    plpgsql(
      'is_admin()',
      `declare held text; begin select role into held ${MINE}; if held is null then return false; end if; return held = 'admin'; end`,
    ),
  ],
  'PL/pgSQL with FOUND': [
    'private.is_member()',
    plpgsql(
      'is_member()',
      `declare me uuid := auth.uid(); begin perform 1 from members where user_id = me; return found; end`,
    ),
  ],
  'PL/pgSQL with a record': [
    'private.is_admin()',
    plpgsql(
      'is_admin()',
      `declare seat members%rowtype; begin select * into seat ${MINE}; return seat.role = 'admin'; end`,
    ),
  ],
  'a missing join to the orgs': [
    `exists (select 1 from orgs o, members m where o.id = docs.org_id and m.user_id = auth.uid())`,
    'alter table orgs enable row level security; create policy anyone on orgs for select using (true)',
  ],
  'a check that the account is in order as well': [
    `exists (select 1 from users u where u.id = auth.uid() and u.active) and exists (select 1 ${MINE})`,
    `create table users as select '${ANN}'::uuid as id, true as active`,
  ],
  'an inequality': [`exists (select 1 ${MINE} and m.org_id <> docs.org_id)`],
  'a variadic helper': [
    `private.has_role('owner', 'admin')`,
    sql('has_role(variadic roles text[])', 'boolean', `select exists (select 1 ${MINE} and role = any (roles))`),
  ],
  'overlapping roles': [
    `private.roles() && array['admin']`,
    sql('roles()', 'text[]', `select array_agg(role) ${MINE}`),
  ],
  'the number of orgs': [
    'cardinality(private.orgs()) > 0',
    sql('orgs()', 'uuid[]', `select array(select org_id ${MINE})`),
  ],
  'RETURN QUERY': [
    'exists (select 1 from private.orgs())',
    `create function private.orgs() returns table (id uuid) language plpgsql as $$ begin return query select org_id ${MINE}; end $$`,
  ],
  'both parameters shadowed': [
    'private.in_org(auth.uid(), org_id)',
    sql(
      'in_org(user_id uuid, org_id uuid)',
      'boolean',
      'select exists (select 1 from members m where m.user_id = user_id and m.org_id = org_id)',
    ),
  ],
  'a view': ['exists (select 1 from my_seats)', `create view my_seats as select * ${MINE}`],
  WITH: [`exists (with mine as (select * ${MINE}) select 1 from mine)`],
};

const SAFE = {
  'a correlated EXISTS': [`exists (select 1 ${MINE} and m.org_id = docs.org_id)`],
  IN: [`org_id in (select org_id ${MINE})`],
  'ANY over an array': [`org_id = any (array(select org_id ${MINE}))`],
  'a pair IN': ['(org_id, auth.uid()) in (select org_id, user_id from members)'],
  "the caller IN the row's members": ['auth.uid() in (select user_id from members m where m.org_id = docs.org_id)'],
  'a tie through the parent': [
    'exists (select 1 from projects p join members m on m.org_id = p.org_id where p.id = project_id and m.user_id = auth.uid())',
  ],
  'a tie through casts': [`exists (select 1 ${MINE} and m.org_id::text = docs.org_id::text)`],
  'an unbound check beside a bound one': [
    `org_id in (select org_id ${MINE}) and exists (select 1 ${MINE} and role = 'admin')`,
  ],
  'own rows of a member': [`author_id = auth.uid() and exists (select 1 ${MINE})`],
  'rows shared with all members': [`is_public and exists (select 1 ${MINE})`],
  'rows of no org': [`org_id is null and exists (select 1 ${MINE})`],
  'members of one fixed org': [`exists (select 1 ${MINE} and m.org_id = '${AWAY}')`],
  'members of one named org': [
    `exists (select 1 from members m join orgs o on o.id = m.org_id where m.user_id = auth.uid() and o.slug = 'staff')`,
  ],
  'a role that is named as global': [`exists (select 1 ${MINE} and role = 'super_admin')`],
  'a claim of privilege as well': [`auth.jwt() -> 'app_metadata' ->> 'staff' = 'yes' and exists (select 1 ${MINE})`],
  "the token's org": [`org_id = (auth.jwt() ->> 'org')::uuid and exists (select 1 ${MINE})`],
  'no membership at all': [`author_id = auth.uid() and not exists (select 1 ${MINE})`],
  'a set of orgs': ['org_id in (select private.my_orgs())', sql('my_orgs()', 'setof uuid', `select org_id ${MINE}`)],
  'an array of orgs': [
    'org_id = any (private.my_orgs())',
    sql('my_orgs()', 'uuid[]', `select coalesce(array_agg(org_id), '{}') ${MINE}`),
  ],
  'a parameter by number': [
    'private.in_org(org_id)',
    sql('in_org(org_id uuid)', 'boolean', `select exists (select 1 ${MINE} and org_id = $1)`),
  ],
  'a named argument': [
    'private.in_org(wanted => org_id)',
    sql(
      'in_org(kind text default null, wanted uuid default null)',
      'boolean',
      `select exists (select 1 ${MINE} and org_id = wanted)`,
    ),
  ],
  'the whole row as an argument': [
    'private.may_read(docs)',
    sql('may_read(doc docs)', 'boolean', `select exists (select 1 ${MINE} and org_id = doc.org_id)`),
  ],
  'an org that may be left out': [
    'private.in_org(org_id)',
    sql('in_org(wanted uuid)', 'boolean', `select exists (select 1 ${MINE} and (wanted is null or m.org_id = wanted))`),
  ],
  'PL/pgSQL that compares afterwards': [
    'private.in_org(org_id)',
    plpgsql(
      'in_org(wanted uuid)',
      `declare mine uuid; held text; begin select org_id, role into mine, held ${MINE}; return held = 'admin' and mine = wanted; end`,
    ),
  ],
  'PL/pgSQL with a loop': [
    'private.in_org(org_id)',
    plpgsql(
      'in_org(wanted uuid)',
      `declare seat record; begin if not exists (select 1 ${MINE}) then return false; end if; for seat in select * ${MINE} loop if seat.org_id = wanted then return true; end if; end loop; return false; end`,
    ),
  ],
  'PL/pgSQL that leaves early': [
    'private.in_org(org_id)',
    plpgsql(
      'in_org(wanted uuid)',
      `begin if not exists (select 1 ${MINE} and org_id = wanted) then return false; end if; return exists (select 1 ${MINE} and role = 'admin'); end`,
    ),
  ],
  INTERSECT: [`exists (select org_id ${MINE} intersect select docs.org_id)`],
  'an overlap with the orgs': [
    'array[org_id] && private.orgs()',
    sql('orgs()', 'uuid[]', `select array_agg(org_id) ${MINE}`),
  ],
  'a table of platform admins with a home org': [
    'exists (select 1 from platform_admins where user_id = auth.uid())',
    'create table platform_admins (user_id uuid primary key, home_org_id uuid references orgs)',
  ],
  'a staff table as well': [
    `exists (select 1 from staff where user_id = auth.uid()) and exists (select 1 ${MINE})`,
    'create table staff (user_id uuid)',
  ],
  'a restrictive policy that ties it': [
    `exists (select 1 ${MINE})`,
    `create policy tie on docs as restrictive using (org_id in (select org_id ${MINE}))`,
  ],
  'a membership table that the caller cannot see': [`exists (select 1 ${MINE})`, 'drop policy own on members'],
};

describe("a policy that lets Ann read another org's row on Postgres is an error", () => {
  test.each(Object.entries(LEAKS))('%s', async (_, [condition, setup]) => {
    expect(await idsReadByAnn(reading(condition, setup))).toEqual([2]);
    expect(await levelsOf(RULE, reading(condition, setup))).toEqual(['error docs']);
  });
});

describe('one that does not is silent', () => {
  test.each(Object.entries(SAFE))('%s', async (_, [condition, setup]) => {
    expect(await idsReadByAnn(reading(condition, setup))).toEqual([]);
    expect(await levelsOf(RULE, reading(condition, setup))).toEqual([]);
  });
});

test.each([
  'EXISTS with no tie',
  'a shadowed column',
  'one bad branch of OR',
  'a role in any org',
  'a helper with no argument',
  'a shadowed parameter',
  'both parameters shadowed',
  'a helper given the caller',
])("the SQL in the help closes the leak and keeps the org's own rows: %s", async (name) => {
  const flawed = reading(...LEAKS[name]);
  const [finding] = await findingsOf(RULE, flawed);
  const ownRow = `insert into docs (id, org_id) values (1, '${HOME}')`;
  const ids = await onPostgres([flawed, fixOf(finding), ROWS, ownRow], (client) =>
    runAs(client, 'authenticated', 'select id from docs', { sub: ANN }),
  );
  expect(ids).toEqual([{ id: 1 }]);
  expect(await levelsOf(RULE, [flawed, fixOf(finding)])).toEqual([]);
});

test('it points at the call, and at the fault inside the helper', async () => {
  const text = reading(...LEAKS['a shadowed parameter']);
  const [{ location, related, help }] = await findingsOf(RULE, text);
  const shown = ({ line, column, endColumn }) => text.split('\n')[line - 1].slice(column - 1, endColumn - 1);
  expect([location, related[0].location].map(shown)).toEqual(['private.in_org(org_id)', 'm.org_id = org_id']);
  expect(help).toContain('Write in_org.org_id for');
});

test('an insert in the name of the caller still lands in any org', async () => {
  const [finding] = await findingsOf(
    RULE,
    `${SCHEMA} create policy adds on docs for insert with check (author_id = auth.uid() and exists (select 1 ${MINE}));`,
  );
  expect(finding.message).toContain('can insert the rows of every org in public.docs');
});

test('an update whose check is unbound can move a row into any org', async () => {
  const policy = `create policy edits on docs for update using (org_id in (select org_id ${MINE})) with check (exists (select 1 ${MINE}));`;
  expect(await levelsOf(RULE, SCHEMA + policy)).toEqual(['warning docs']);
});

test('a table is scoped through its parent, and the tenant table by its key', async () => {
  const tables = `
    create table tasks (id int, project_id int not null references projects);
    create table countries (code text, added_by uuid);
    ${['tasks', 'countries', 'orgs'].map((table) => `alter table ${table} enable row level security; create policy p on ${table} for select using (exists (select 1 ${MINE}));`).join('')}
    create policy founds on orgs for insert with check (exists (select 1 ${MINE}));`;
  expect(await levelsOf(RULE, SCHEMA + tables)).toEqual(['error tasks', 'error orgs']);
});

test('next to a policy that is open anyway, nothing is given away', async () => {
  expect(
    await levelsOf(
      RULE,
      reading(`exists (select 1 ${MINE})`, 'create policy everyone on docs for select using (true)'),
    ),
  ).toEqual([]);
});

test('behind an open policy, a restrictive one is the guard', async () => {
  const restrictive = `create policy tie on docs as restrictive using (exists (select 1 ${MINE} and m.org_id = org_id))`;
  expect(await idsReadByAnn(reading('true', restrictive))).toEqual([2]);
  expect(await levelsOf(RULE, reading('true', restrictive))).toEqual(['error docs']);
  expect(await levelsOf(RULE, reading(`org_id in (select org_id ${MINE})`, restrictive))).toEqual([]);
});

test('a helper that first calls an assertion is not judged', async () => {
  const assertion = `create function private.require(wanted uuid) returns void language plpgsql as $$ begin if not exists (select 1 ${MINE} and org_id = wanted) then raise 'no'; end if; end $$`;
  const helper = plpgsql(
    'may(wanted uuid)',
    `begin perform private.require(wanted); return exists (select 1 ${MINE}); end`,
  );
  expect(await levelsOf(RULE, reading('private.may(org_id)', `${assertion}; ${helper}`))).toEqual([]);
});

test('keys alone can show a membership', async () => {
  const history = `
    create table clinics (id int primary key);
    create table rota (clinic_id int references clinics, doctor uuid references auth.users, primary key (clinic_id, doctor));
    create table charts (clinic_id int references clinics);
    alter table charts enable row level security;
    create policy reads on charts for select using (exists (select 1 from rota where doctor = auth.uid()));`;
  expect(await levelsOf(RULE, history)).toEqual(['warning charts']);
});

test('a missing grant makes it a warning', async () => {
  expect(await levelsOf(RULE, reading(`exists (select 1 ${MINE})`, 'revoke all on docs from authenticated'))).toEqual([
    'warning docs',
  ]);
});

describe('a role on a profile that also holds one org', () => {
  const profiles = `create table profiles (id uuid primary key, org_id uuid references orgs, role text)`;
  const history = reading(`exists (select 1 from profiles where id = auth.uid() and role = 'admin')`, profiles);

  test('is a warning, since it may be meant', async () => {
    expect(await levelsOf(RULE, history)).toEqual(['warning docs']);
  });

  const isAdmin = `exists (select 1 from profiles where id = auth.uid() and role = 'admin')`;
  const inOrg = 'org_id = (select org_id from profiles where id = auth.uid())';

  test('is meant where a policy offers it in place of the org', async () => {
    const oneLookup = `exists (select 1 from profiles p where id = auth.uid() and (role = 'admin' or p.org_id = docs.org_id))`;
    for (const condition of [oneLookup, `${inOrg} or ${isAdmin}`]) {
      expect(await levelsOf(RULE, [history, `create policy edits on docs for update using (${condition})`])).toEqual(
        [],
      );
    }
  });

  test('is not, if another policy treats it as a role within the org', async () => {
    const policies = `create policy edits on docs for update using (${inOrg} and ${isAdmin})`;
    expect(await levelsOf(RULE, [reading(`${inOrg} or ${isAdmin}`, profiles), policies])).toEqual(['warning docs']);
  });

  test('is settled by the config', async () => {
    expect(await levelsOf(RULE, history, { tenancy: { globalRoleTables: ['profiles'] } })).toEqual([]);
    const memberships = [{ table: 'public.profiles', userColumn: 'id', tenantColumn: 'org_id' }];
    expect(await levelsOf(RULE, history, { tenancy: { memberships } })).toEqual(['error docs']);
  });
});

describe('names that say nothing', () => {
  const tables = `
    create table roster (ward int not null, nurse uuid not null);
    create table charts (id int, unit int not null);
    alter table charts enable row level security;
    create policy edits on charts for update using (exists (select 1 from roster where nurse = auth.uid()));`;

  test('give no finding', async () => {
    expect(await levelsOf(RULE, tables)).toEqual([]);
  });

  test('are understood from how another policy uses them', async () => {
    const bound =
      'create policy reads on charts for select using (unit in (select ward from roster where nurse = auth.uid()));';
    expect(await levelsOf(RULE, tables + bound)).toEqual(['warning charts']);
  });

  test('are understood from the config', async () => {
    const tenancy = {
      memberships: [{ table: 'roster', userColumn: 'nurse', tenantColumn: 'ward' }],
      tenantColumns: ['charts.unit'],
    };
    expect(await levelsOf(RULE, tables, { tenancy })).toEqual(['error charts']);
  });
});

test('on plain Postgres the caller comes from a setting', async () => {
  const history = `
    create role app;
    create table team_users (team_id int not null, user_id int not null);
    create table boards (id int, team_id int not null);
    grant select on team_users, boards to app;
    alter table boards enable row level security;
    create policy reads on boards using (exists (select from team_users where user_id = current_setting('app.user_id')::int));`;
  expect(await levelsOf(RULE, history, { platform: 'postgres' })).toEqual(['error boards']);
});
