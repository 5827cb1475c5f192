import { expect, test } from 'vitest';
import { provedOf, proveSql } from '../support/prove.js';

/** No rule can tell what it returns. */
const opaque = (name, parameters, query) => `
  create function private.${name}(${parameters}) returns boolean language plpgsql stable security definer set search_path = '' as $f$
  declare allowed boolean;
  begin execute $q$ ${query} $q$ into allowed using auth.uid(), $1; return allowed; end $f$;`;

const guarded = (name, columns, ...policies) => `
  create table ${name} (id serial primary key, ${columns});
  alter table ${name} enable row level security;
  ${policies.map((policy, place) => `create policy p${place} on ${name} ${policy};`).join('\n')}`;

const OWN = 'using (user_id = auth.uid())';
const ORG = 'org_id uuid not null';

const HISTORY = `
  create schema private;
  ${guarded('org_members', `${ORG}, user_id uuid not null, role text not null default 'member'`, `for select ${OWN}`)}
  ${guarded('staff', 'user_id uuid not null', `for select ${OWN}`)}
  ${opaque('in_org', 'uuid', 'select exists (select from public.org_members where user_id = $1 and org_id = $2)')}
  ${opaque('in_any_org', 'uuid', 'select exists (select from public.org_members where user_id = $1)')}
  ${opaque('admin_of_any', 'uuid', "select exists (select from public.org_members where user_id = $1 and role = 'admin')")}
  ${opaque('is_owner', 'uuid', 'select coalesce($1 = $2, true)')}
  ${opaque('is_shared', 'boolean', 'select $2')}

  ${guarded('leaky_reads', ORG, 'for select to authenticated using (private.in_org(org_id))', 'for select to authenticated using (private.in_any_org(org_id))')}
  ${guarded('leaky_deletes', ORG, 'for delete to authenticated using (private.admin_of_any(org_id))')}
  ${guarded('leaky_updates', 'user_id uuid not null, body text', 'for update using (private.is_owner(user_id))')}
  ${guarded('leaky_inserts', ORG, 'for insert to authenticated with check (private.in_any_org(org_id))')}
  -- safegres-lint-disable-next-line proven-leak
  ${guarded('accepted', ORG, 'for select to authenticated using (private.in_any_org(org_id))').trimStart()}

  ${guarded('sound', `${ORG}, body text`, 'to authenticated using (private.in_org(org_id))')}
  ${guarded('documents', 'user_id uuid not null, is_public boolean default true', OWN, 'for select using (is_public)')}
  ${guarded('files', 'user_id uuid not null, is_shared boolean default true', OWN, 'for select using (private.is_shared(is_shared))')}
  ${guarded('posts', 'user_id uuid not null', OWN, 'for select using (true)')}
  ${guarded('contracts', ORG, 'for select using (exists (select from staff where user_id = auth.uid()))')}
  ${guarded('by_login', 'user_id uuid not null', OWN, "for select using (session_user = 'postgres')")}
  ${guarded('by_request', 'user_id uuid not null', OWN, "for select using (current_setting('request.headers', true) is null)")}
  ${guarded('by_domain', 'user_id uuid not null, email text not null', OWN, "for select using (split_part(email, '@', 2) = split_part(auth.email(), '@', 2))")}
  ${opaque('is_listed', 'text', "select $2 = 'active'")}
  ${guarded('by_state', "user_id uuid not null, status text default 'active'", OWN, 'for select using (private.is_listed(status))')}
  create type grade as enum ('admin', 'employee');
  create table people (id uuid primary key, grade grade not null);
  alter table people enable row level security;
  ${opaque('runs_all', 'uuid', "select exists (select from public.people where id = $1 and grade = 'admin')")}
  ${guarded('by_rank', 'user_id uuid not null references people', OWN, 'for select using (private.runs_all(user_id))')}
  create table crew (user_id uuid not null, ship int not null);
  alter table crew enable row level security;
  create function private.sign_on() returns trigger language plpgsql set search_path = '' as $$
  begin insert into public.crew values (new.id, 1); return new; end $$;
  create trigger sign_on after insert on auth.users for each row execute function private.sign_on();
  create function private.is_mate(other uuid) returns boolean language sql stable security definer set search_path = '' as $$
  select exists (select from public.crew a join public.crew b on a.ship = b.ship where a.user_id = other and b.user_id = auth.uid()) $$;
  ${guarded('by_default_team', 'user_id uuid not null references auth.users', OWN, 'for select using (private.is_mate(user_id))')}
  -- Rows that are there already must not pass for the effect of an update.
  create table orgs (id uuid primary key);
  alter table orgs enable row level security;
  create table features (org_id uuid references orgs, name text, kind text default 'basic', is_on boolean default false, primary key (org_id, name, kind));
  alter table features enable row level security;
  create policy members on features to authenticated using (private.in_org(org_id));
  create function private.equip() returns trigger language plpgsql set search_path = '' as $$
  begin insert into public.features (org_id, name, is_on) values (new.id, 'search', true); return new; end $$;
  create trigger equip after insert on orgs for each row execute function private.equip();
  create table profiles (id uuid primary key references auth.users);
  alter table profiles enable row level security;
  create policy own on profiles using (id = auth.uid());
`;

test('the sweep reports what crosses tenants, and nothing that is meant or sound', async () => {
  const run = await proveSql(HISTORY);
  expect(
    provedOf(run).map(({ rule, severity, details, proof }) => [rule, severity, details.policy, proof.observed]),
  ).toEqual([
    ['proven-leak', 'error', 'p1', 'a member of org A read 1 leaky read of org B'],
    ['proven-leak', 'error', 'p0', 'a member of org A deleted 1 leaky delete of org B, with no WHERE clause'],
    ['proven-leak', 'error', 'p0', 'an anonymous caller updated 1 leaky update of user B, with no WHERE clause'],
    ['proven-leak', 'error', 'p0', 'a member of org A inserted 1 leaky insert for org B'],
  ]);
  expect(run.report.summary.suppressed).toBe(1);
  expect(run.report.diagnostics).toEqual([]);
});

test('a table whose finding is suppressed is not swept, and one whose rule is off is', async () => {
  const open = (name) => guarded(name, ORG, 'for select to authenticated using (true)');
  const run = await proveSql(
    `${open('invoices')}\n-- safegres-lint-disable-next-line rls-disabled\ncreate table notes (user_id uuid not null);`,
    { rules: { 'tenant-unscoped': 'off' } },
  );
  expect(provedOf(run).map(({ rule, subject }) => `${rule} ${subject.name}`)).toEqual(['proven-leak invoices']);
});
