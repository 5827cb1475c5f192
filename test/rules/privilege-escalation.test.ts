import { describe, expect, test } from 'vitest';
import {
  ANN,
  AS_ANN,
  AWAY,
  BOB,
  expectLeak,
  expectSound,
  HOME,
  plpgsqlHelper,
  rls,
  sqlHelper,
  succeeds,
} from '../support/attacks.js';
import { levelsOf, lintSql } from '../support/lint.js';

const RULE = 'privilege-escalation';

describe("a user's own role", () => {
  const IS_ADMIN = "exists (select from profiles where id = auth.uid() and role = 'admin')";
  const schema = (trust = IS_ADMIN, setup = '') => `
    create table profiles (id uuid primary key, name text, role text not null default 'user', is_staff boolean default false,
      grants text[], org_id uuid);
    create table payroll (org_id uuid);
    ${rls('profiles', 'payroll')} ${setup}
    create policy own on profiles for select using (id = auth.uid());
    create policy trusts on payroll for select to authenticated using (${trust});`;
  const EDITS = 'create policy edits on profiles for update using (id = auth.uid());';
  const checked = (check) =>
    `create policy edits on profiles for update using (id = auth.uid()) with check (id = auth.uid() and ${check});`;
  const trigger = (
    body,
    when = '',
    event = 'update',
  ) => `create function guard() returns trigger language plpgsql as $$ begin ${body}; end $$;
    create trigger guard before ${event} on profiles for each row ${when} execute function guard();`;
  const setting = (change) => ({
    rows: `insert into profiles (id, org_id) values ('${ANN}', '${HOME}'); insert into payroll values ('${AWAY}')`,
    as: AS_ANN,
    statements: [`update profiles set ${change} where id = '${ANN}'`, 'select from payroll'],
  });
  const promoting = setting("role = 'admin'");

  test.each([
    ['EXISTS', IS_ADMIN, '', "role = 'admin'"],
    [
      'a scalar subquery',
      "(select role from profiles where id = auth.uid()) in ('admin', 'owner')",
      '',
      "role = 'admin'",
    ],
    ['the caller IN the admins', "auth.uid() in (select id from profiles where role = 'admin')", '', "role = 'admin'"],
    ['a flag', 'coalesce((select is_staff from profiles where id = auth.uid()), false)', '', 'is_staff = true'],
    [
      'an SQL helper',
      "my_role() = 'admin'",
      sqlHelper('my_role()', 'text', 'select role from profiles where id = auth.uid()'),
      "role = 'admin'",
    ],
    [
      'a PL/pgSQL helper',
      'is_admin(auth.uid())',
      plpgsqlHelper(
        'is_admin(who uuid)',
        "declare r text; begin select role into r from profiles where id = who; return r = 'admin'; end",
      ),
      "role = 'admin'",
    ],
    [
      'a view',
      'exists (select from admins where id = auth.uid())',
      "create view admins as select id from profiles where role = 'admin';",
      "role = 'admin'",
    ],
    [
      'a list of rights',
      "exists (select from profiles where id = auth.uid() and 'admin' = any (grants))",
      '',
      "grants = '{admin}'",
    ],
    ['the tenant', 'org_id = (select org_id from profiles where id = auth.uid())', '', `org_id = '${AWAY}'`],
  ])('is trusted through %s', (_, trust, setup, change) =>
    expectLeak(RULE, schema(trust, setup) + EDITS, setting(change)),
  );

  test.each([
    ['FOR ALL', 'create policy edits on profiles using (id = auth.uid());'],
    ['a check of another column', checked("name is distinct from ''")],
    ['a check that bars another role', checked("role <> 'owner'")],
    ['a revoke of the column alone', `${EDITS} revoke update (role) on profiles from anon, authenticated;`],
    ['a trigger that stamps', EDITS + trigger('new.name := lower(new.name); return new')],
    ['a trigger that only logs', EDITS + trigger("raise notice '%', new.role; return new")],
    ['a trigger that tidies it', EDITS + trigger('new.role := lower(new.role); return new')],
    [
      'a trigger that refuses something else',
      EDITS + trigger("raise notice '%', new.role; if new.name = '' then raise 'no'; end if; return new"),
    ],
    [
      'a definer trigger that asks for current_user',
      `${EDITS + trigger("if new.role <> old.role and current_user = 'authenticated' then raise 'no'; end if; return new")} alter function guard security definer;`,
    ],
    ['a trigger for inserts', EDITS + trigger("new.role := 'user'; return new", '', 'insert')],
    [
      'a trigger that is off',
      `${EDITS + trigger('new.role := old.role; return new')} alter table profiles disable trigger guard;`,
    ],
  ])('is writable despite %s', (_, sql) => expectLeak(RULE, schema() + sql, promoting));

  test.each([
    ['no policy', ''],
    ['a check that pins it', checked("role = 'user'")],
    ['a check that bars it', checked("role <> 'admin'")],
    [
      'a check against the old value',
      sqlHelper('my_role()', 'text', 'select role from profiles where id = auth.uid()') + checked('role = my_role()'),
    ],
    [
      'a check that it is unchanged',
      sqlHelper('role_of(who uuid)', 'text', 'select role from profiles where id = who') +
        checked('role is not distinct from role_of(id)'),
    ],
    [
      'a restrictive policy',
      `${EDITS} create policy fence on profiles as restrictive for update using (true) with check (role = 'user');`,
    ],
    [
      'column grants',
      `${EDITS} revoke update on profiles from anon, authenticated; grant update (name) on profiles to authenticated;`,
    ],
    [
      'a trigger that raises',
      EDITS + trigger("if new.role is distinct from old.role then raise 'no'; end if; return new"),
    ],
    ['a trigger that restores', EDITS + trigger('new.role = old.role; return new')],
    ['a trigger that declines', EDITS + trigger('if new.role <> old.role then return old; end if; return new')],
    [
      'a trigger that returns early',
      EDITS + trigger("if new.role = old.role or current_user = 'postgres' then return new; end if; raise 'no'"),
    ],
    [
      'a trigger that keeps a flag',
      EDITS +
        trigger(
          "declare changed boolean := new.role <> old.role; begin if changed then raise 'no'; end if; end; return new",
        ),
    ],
    ['a trigger that selects into it', EDITS + trigger('select old.role into new.role; return new')],
    [
      'a trigger that calls an assertion',
      `create function refuse() returns void language plpgsql as $$ begin raise 'no'; end $$;
        ${EDITS + trigger('if new.role <> old.role then perform refuse(); end if; return new')}`,
    ],
    ['a trigger with WHEN', EDITS + trigger("raise 'no'", 'when (new.role <> old.role)')],
    ['a trigger on the column', EDITS + trigger("raise 'no'", '', 'update of role')],
    [
      'a trigger on all but some columns',
      EDITS + trigger("if to_jsonb(new) - 'name' <> to_jsonb(old) - 'name' then raise 'no'; end if; return new"),
    ],
    [
      'a policy for admins',
      `${sqlHelper('is_admin()', 'boolean', `select ${IS_ADMIN}`)} create policy edits on profiles for update using (is_admin());`,
    ],
  ])('is not with %s', (_, sql) => expectSound(RULE, schema() + sql, promoting));

  test.each([
    ['lists the values', "if new.role not in ('user', 'admin') then raise 'no'; end if", 'update'],
    ['keeps an owner from leaving', "if old.role = 'owner' and new.role <> 'owner' then raise 'no'; end if", 'update'],
    ['acts on insert only', "if tg_op = 'INSERT' then new.role := 'user'; end if", 'insert or update'],
  ])('is not guarded by a trigger that %s', (_, body, event) =>
    expectLeak(RULE, schema() + EDITS + trigger(`${body}; return new`, '', event), promoting),
  );

  test.each([
    ['a trigger that refuses the value', trigger("if new.role = 'admin' then raise 'no'; end if; return new")],
    [
      'a trigger that excuses other values',
      trigger(
        "if new.role = 'user' then return new; end if; if auth.uid() is not null then raise 'no'; end if; return new",
      ),
    ],
    ['a constraint that lacks the value', "alter table profiles add check (role in ('user', 'editor'));"],
    ['a constraint that keeps it for one user', `alter table profiles add check (role <> 'admin' or id = '${BOB}');`],
  ])('is guarded by %s', (_, guard) => expectSound(RULE, schema() + EDITS + guard, promoting));

  test('may be kept in JSON', () =>
    expectLeak(
      RULE,
      schema(
        "(select extra ->> 'role' from profiles where id = auth.uid()) = 'admin'",
        'alter table profiles add extra jsonb;',
      ) + EDITS,
      setting(`extra = '{"role": "admin"}'`),
    ));

  test.each([
    ['a threshold', 'karma int default 0', '(select karma from profiles where id = auth.uid()) >= 5', 'karma = 9'],
    [
      'a ban',
      'is_banned boolean default true',
      'not exists (select from profiles where id = auth.uid() and is_banned)',
      'is_banned = false',
    ],
  ])('%s is a warning', (_, column, trust, change) =>
    expectLeak(RULE, schema(trust, `alter table profiles add ${column};`) + EDITS, setting(change), 'warning'),
  );

  test('a preference is no privilege', async () => {
    const trust = '(select accepted_terms from profiles where id = auth.uid())';
    expect(await levelsOf(RULE, schema(trust, 'alter table profiles add accepted_terms boolean;') + EDITS)).toEqual([]);
  });

  test('the tenant that is open only picks among memberships', () =>
    expectSound(
      RULE,
      schema(
        'org_id = (select org_id from profiles where id = auth.uid()) and org_id in (select org_id from members where user_id = auth.uid())',
        `create table members (org_id uuid, user_id uuid); ${rls('members')}
        create policy own on members for select using (user_id = auth.uid());`,
      ) + EDITS,
      setting(`org_id = '${AWAY}'`),
    ));

  test('reaches a claim through the access token hook', async () => {
    const hook = sqlHelper(
      'custom_access_token_hook(event jsonb)',
      'jsonb',
      `select jsonb_set(event, '{claims,user_role}', to_jsonb(role)) from profiles where id = (event ->> 'user_id')::uuid`,
    );
    const asking = (claim) => schema(`auth.jwt() ->> '${claim}' = 'admin'`, hook) + EDITS;
    expect(await levelsOf(RULE, asking('user_role'))).toEqual(['warning profiles']);
    expect(await levelsOf(RULE, asking('billing_role'))).toEqual([]);
  });

  const ADDS = 'create policy adds on profiles for insert with check (id = auth.uid());';
  const signUp = (
    role,
  ) => `create function welcome() returns trigger language plpgsql security definer set search_path = public as $$
    begin insert into profiles (id, role) values (new.id, ${role}); return new; end $$;
    create trigger welcome after insert on auth.users for each row execute function welcome();`;
  const rows = `insert into auth.users (id, raw_user_meta_data) values ('${ANN}', '{"role": "admin"}'); insert into payroll default values`;
  const inserting = {
    rows,
    as: AS_ANN,
    statements: [`insert into profiles (id, role) values ('${ANN}', 'admin')`, 'select from payroll'],
  };

  test('a first row can be inserted with any role, unless sign-up has made it', async () => {
    await expectLeak(RULE, schema() + ADDS, inserting);
    await expectSound(RULE, schema() + ADDS + signUp("'user'"), inserting);
    await expectLeak(
      RULE,
      `${schema() + ADDS + signUp("'user'")} create policy quits on profiles for delete using (id = auth.uid());`,
      {
        ...inserting,
        statements: ['delete from profiles', ...inserting.statements],
      },
    );
  });

  test('sign-up copies it from what the user sent', async () => {
    const reading = { rows, as: AS_ANN, statements: 'select from payroll' };
    const sent = "new.raw_user_meta_data ->> 'role'";
    const { subject } = await expectLeak(RULE, schema() + signUp(`coalesce(${sent}, 'user')`), reading);
    expect(subject).toEqual({ kind: 'column', schema: 'public', name: 'profiles', column: 'role' });
    await expectSound(RULE, schema() + signUp(`case when ${sent} = 'seller' then 'seller' else 'user' end`), reading);
    const limit = "alter table profiles add check (role in ('buyer', 'seller'));";
    expect(await levelsOf(RULE, schema() + limit + signUp(sent))).toEqual([]);
  });

  test('a role that users may be meant to choose is a warning, and one that nothing trusts is nothing', async () => {
    expect(await levelsOf(RULE, schema(IS_ADMIN.replace('admin', 'seller')) + EDITS)).toEqual(['warning profiles']);
    expect(await levelsOf(RULE, schema("auth.jwt() -> 'app_metadata' ->> 'role' = 'admin'") + EDITS)).toEqual([]);
  });

  test('the finding shows the chain', async () => {
    const { message, related, details } = await expectLeak(RULE, schema() + EDITS, promoting);
    expect(message).toBe(
      'Any signed-in user can set their own public.profiles.role to admin: policy "edits" lets them write it, and a policy on public.payroll trusts it.',
    );
    expect(related.map((note) => note.message)).toEqual(['Policy "trusts" trusts it.']);
    expect(details).toEqual({ column: 'role', trustedBy: [{ schema: 'public', table: 'payroll', policy: 'trusts' }] });
  });
});

describe('a membership', () => {
  const SCHEMA = `
    create table orgs (id uuid primary key, created_by uuid);
    create table members (org_id uuid not null references orgs, user_id uuid not null, role text not null default 'member',
      status text not null default 'active', primary key (org_id, user_id));
    create table invites (org_id uuid, email text);
    create table docs (org_id uuid not null);
    ${rls('orgs', 'members', 'invites', 'docs')}
    ${sqlHelper('is_member(org uuid)', 'boolean', "select exists (select from members where org_id = org and user_id = auth.uid() and status = 'active')")}
    ${sqlHelper('is_owner(org uuid)', 'boolean', "select exists (select from members where org_id = org and user_id = auth.uid() and role = 'owner' and status = 'active')")}
    ${sqlHelper('has_members(org uuid)', 'boolean', 'select exists (select from members where org_id = org)')}
    create policy own on orgs using (created_by = auth.uid());
    create policy own on invites for select using (email = auth.email());
    create policy own on members for select using (user_id = auth.uid());
    create policy reads on docs for select using (is_member(org_id));
    create policy deletes on docs for delete using (is_owner(org_id));`;
  const rows = `insert into orgs values ('${HOME}', null), ('${AWAY}', '${BOB}');
    insert into members values ('${HOME}', '${ANN}'), ('${AWAY}', '${BOB}'); insert into docs values ('${HOME}'), ('${AWAY}')`;
  const READ = `select from docs where org_id = '${AWAY}'`;
  const joining = (values = "'owner'") => ({
    rows,
    as: AS_ANN,
    statements: [`insert into members values ('${AWAY}', '${ANN}', ${values})`, READ],
  });
  const adding = (check) =>
    `${SCHEMA} create policy adds on members for insert to authenticated with check (${check});`;
  const SELF = 'user_id = auth.uid()';

  test.each([
    [SELF, "'owner'"],
    ['true', "'owner'"],
    ['auth.uid() is not null', "'owner'"],
    [`${SELF} and role = 'member'`, "'member'"],
    [`${SELF} and role = 'owner'`, "'owner'"],
    [`${SELF} or is_owner(org_id)`, "'owner'"],
    [`${SELF} and not exists (select from members m where m.org_id = members.org_id)`, "'owner'"],
  ])('in any org is inserted through %s', (check, values) => expectLeak(RULE, adding(check), joining(values)));

  test.each([
    ['is_owner(org_id)', "'owner'"],
    [`${SELF} and exists (select from orgs where id = org_id and created_by = auth.uid())`, "'owner'"],
    [`${SELF} and org_id in (select id from orgs)`, "'owner'"],
    [`${SELF} and not has_members(org_id)`, "'owner'"],
    [`${SELF} and org_id in (select org_id from invites where email = auth.email())`, "'owner'"],
    [`${SELF} and status = 'pending'`, "'owner', 'pending'"],
    [`${SELF} and org_id::text = auth.jwt() -> 'app_metadata' ->> 'org'`, "'owner'"],
  ])('is not through %s', (check, values) => expectSound(RULE, adding(check), joining(values)));

  const editing = (using) => `${SCHEMA} create policy edits on members for update using (${using});`;
  const promoting = { rows, as: AS_ANN, statements: ["update members set role = 'owner'", 'delete from docs'] };

  test('is moved to another org, or raised within its own', async () => {
    await expectLeak(RULE, editing(SELF), {
      rows,
      as: AS_ANN,
      statements: [`update members set org_id = '${AWAY}'`, READ],
    });
    await expectLeak(RULE, editing('is_member(org_id)'), promoting);
    await expectSound(RULE, editing('is_owner(org_id)'), promoting);
  });

  test('the rules about the same open insert keep quiet', async () => {
    const { findings } = await lintSql(adding('true'));
    expect(
      findings
        .filter(({ subject, severity }) => subject.policy === 'adds' && severity !== 'info')
        .map(({ rule }) => rule),
    ).toEqual([RULE]);
  });
});

test.each([
  ['admins (user_id uuid primary key)', 'auth.uid() in (select user_id from admins)', ['error admins']],
  [
    'user_roles (user_id uuid, role text)',
    "exists (select from user_roles where user_id = auth.uid() and role = 'admin')",
    ['error user_roles'],
  ],
  [
    'club_members (user_id uuid, club_id int)',
    'ref in (select club_id from club_members where user_id = auth.uid())',
    ['warning club_members'],
  ],
  [
    'purchases (user_id uuid, item_id int)',
    'ref in (select item_id from purchases where user_id = auth.uid())',
    ['warning purchases'],
  ],
  [
    'follows (user_id uuid, followed_id int)',
    'ref in (select followed_id from follows where user_id = auth.uid())',
    [],
  ],
  ['sellers (user_id uuid primary key)', 'exists (select from sellers where user_id = auth.uid())', []],
  [
    'lists (id int primary key, user_id uuid, status text)',
    "ref in (select id from lists where user_id = auth.uid() and status = 'open')",
    [],
  ],
])('own rows of %s', async (table, trust, levels) => {
  const [name] = table.split(' ');
  const sql = `create table ${table}; create table things (ref int); ${rls(name, 'things')}
    create policy own on ${name} using (user_id = auth.uid()); create policy trusts on things for select using (${trust})`;
  expect(await levelsOf(RULE, sql)).toEqual(levels);
});

describe('within a tenant', () => {
  const SCHEMA = `
    create table orgs (id uuid primary key, name text, owner_id uuid);
    create table members (org_id uuid not null, user_id uuid not null, role text not null default 'member');
    create table bills (org_id uuid);
    ${rls('orgs', 'members', 'bills')}
    ${sqlHelper('in_org(org uuid)', 'boolean', 'select exists (select from members where org_id = org and user_id = auth.uid())')}
    ${sqlHelper('runs(org uuid)', 'boolean', "select exists (select from members where org_id = org and user_id = auth.uid() and role = 'admin')")}
    create policy reads on orgs for select using (in_org(id));`;
  const FOR_ADMINS = 'create policy admins on bills for select using (runs(org_id));';
  const attack = (statement) => ({
    rows: `insert into orgs values ('${HOME}', '', '${BOB}'); insert into bills values ('${HOME}');
      insert into members values ('${HOME}', '${ANN}', 'member'), ('${HOME}', '${BOB}', 'admin')`,
    as: AS_ANN,
    statements: [statement, 'select from bills'],
  });
  const adding = (check) => `${SCHEMA} ${FOR_ADMINS} create policy adds on members for insert with check (${check});`;
  const addingAdmin = attack(`insert into members values ('${HOME}', '${ANN}', 'admin')`);

  test('a member adds an admin', () => expectLeak(RULE, adding('in_org(org_id)'), addingAdmin, 'warning'));
  test('unless the role is pinned', () => expectSound(RULE, adding("in_org(org_id) and role = 'member'"), addingAdmin));

  test('the help keeps a policy that admins add members through', async () => {
    const finding = await expectLeak(RULE, adding('user_id = auth.uid() or runs(org_id)'), addingAdmin);
    expect(finding.help).not.toContain('drop policy');
  });

  test("the help keeps a member from taking an admin's row", () =>
    expectLeak(
      RULE,
      `${SCHEMA} ${FOR_ADMINS} create policy edits on members for update using (in_org(org_id));`,
      attack(`update members set user_id = '${ANN}'`),
    ));

  test('a move that hides the row from its writer takes an UPDATE with no WHERE clause', async () => {
    const sql = `${SCHEMA} create policy reads on members for select using (in_org(org_id));
      create policy edits on members for update using (user_id = auth.uid());`;
    const moving = (where) => ({ ...attack(''), statements: `update members set org_id = '${AWAY}' ${where}` });
    expect(await succeeds(sql, moving(`where user_id = '${ANN}'`))).toBe(false);
    await expectLeak(RULE, sql, moving(''), 'warning');
  });

  test('a member makes themselves the owner', () =>
    expectLeak(
      RULE,
      `${SCHEMA} create policy edits on orgs for update using (in_org(id));
      create policy owners on bills for select using (org_id in (select id from orgs where owner_id = auth.uid()));`,
      attack(`update orgs set owner_id = '${ANN}'`),
      'warning',
    ));
});
