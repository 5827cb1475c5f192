// A made-up history of a multi-tenant Supabase app. A longer one begins with every shorter one.

const NOUNS = 'invoice project task document comment contract meeting ticket report order asset course'.split(' ');
const COLUMNS = [
  "text not null default ''",
  'timestamptz',
  'integer not null default 0',
  "jsonb not null default '{}'::jsonb",
  'boolean not null default false',
  'numeric(12, 2)',
];

const FOUNDATION = `
create schema private;
grant usage on schema private to authenticated;
create type public.member_role as enum ('owner', 'admin', 'member');

create table public.orgs (id uuid primary key default gen_random_uuid(), name text not null);
create table public.org_members (
  org_id uuid not null references public.orgs on delete cascade,
  user_id uuid not null references auth.users on delete cascade,
  role public.member_role not null default 'member',
  primary key (org_id, user_id)
);
create index on public.org_members (user_id);
alter table public.orgs enable row level security;
alter table public.org_members enable row level security;

create function private.has_role(org uuid, roles public.member_role[]) returns boolean
language sql stable security definer set search_path = '' as $$
  select exists (
    select from public.org_members m where m.org_id = org and m.user_id = (select auth.uid()) and m.role = any (roles)
  )
$$;

create function private.touch() returns trigger language plpgsql set search_path = '' as $$
begin
  new.updated_at := now();
  return new;
end
$$;

create policy "Members read their orgs" on public.orgs for select to authenticated
  using (private.has_role(id, '{owner,admin,member}'));
create policy "Users read their memberships" on public.org_members for select to authenticated
  using (user_id = (select auth.uid()));
`;

const isMember = (table) =>
  `exists (select from public.org_members m where m.org_id = ${table}.org_id and m.user_id = (select auth.uid()))`;

/** One table in twenty is left without RLS, so that there is something to report. */
const createTable = ({ table, parent, random }) => `
-- The ${table} of an organisation. Members read them, and their authors and the admins change them.
create table public.${table} (
  id uuid primary key default gen_random_uuid(),
  org_id uuid not null references public.orgs (id) on delete cascade,
  parent_id uuid references public.${parent} (id) on delete set null,
  created_by uuid not null default auth.uid() references auth.users (id),
  title text not null check (char_length(title) between 1 and 200),
  status text not null default 'draft' check (status in ('draft', 'open', 'closed')),
  amount numeric(12, 2) not null default 0,
  details jsonb not null default '{}'::jsonb,
  created_at timestamptz not null default now(),
  updated_at timestamptz not null default now()
);
comment on table public.${table} is 'The ${table} of an organisation.';
create index ${table}_org_id_idx on public.${table} (org_id, created_at desc);
create index ${table}_created_by_idx on public.${table} (created_by);
create trigger touch before update on public.${table} for each row execute function private.touch();
${random(20) === 0 ? '' : `alter table public.${table} enable row level security;`}

create policy "Members read" on public.${table} for select to authenticated
  using (${isMember(table)});
create policy "Members add" on public.${table} for insert to authenticated
  with check (created_by = (select auth.uid()) and ${isMember(table)});
create policy "Authors edit" on public.${table} for update to authenticated
  using (created_by = (select auth.uid()))
  with check (created_by = (select auth.uid()) and ${isMember(table)});
create policy "Admins delete" on public.${table} for delete to authenticated
  using (private.has_role(org_id, '{owner,admin}'));
grant select, insert, update, delete on public.${table} to authenticated;
revoke all on public.${table} from anon;
`;

const addColumns = ({ table, number, random }) => `
alter table public.${table}
  add column if not exists extra_${number} ${COLUMNS[random(COLUMNS.length)]},
  add column if not exists note_${number} text;
comment on column public.${table}.note_${number} is 'Shown beside the title.';
update public.${table} set note_${number} = left(title, 40) where note_${number} is null and status <> 'draft';
create index if not exists ${table}_note_${number}_idx on public.${table} (org_id, note_${number}) where status = 'open';
`;

const defineFunction = ({ table, number }) => `
create or replace function public.close_${table}(target uuid, reason text default null) returns jsonb
language plpgsql security definer set search_path = '' as $$
declare
  item public.${table}%rowtype;
  total numeric := 0;
begin
  if (select auth.uid()) is null then
    raise exception 'Sign in first' using errcode = '42501';
  end if;

  select * into item from public.${table} where id = target for update;
  if not found then
    return jsonb_build_object('ok', false, 'error', 'not_found');
  elsif not private.has_role(item.org_id, '{owner,admin}') then
    raise exception 'Only admins close these' using errcode = '42501';
  end if;

  select coalesce(sum(t.amount), 0) into total
  from public.${table} t
  where t.org_id = item.org_id and t.status = 'open' and t.created_at > now() - interval '${number} days';

  update public.${table}
  set status = 'closed', details = details || jsonb_build_object('reason', coalesce(reason, 'none'), 'total', total)
  where id = target;
  return jsonb_build_object('ok', true, 'id', target, 'total', total);
end
$$;
revoke execute on function public.close_${table}(uuid, text) from public, anon;
grant execute on function public.close_${table}(uuid, text) to authenticated;
`;

const replacePolicy = ({ table }) => `
-- Drafts are for their authors and the admins.
drop policy if exists "Members read" on public.${table};
create policy "Members read" on public.${table} for select to authenticated
  using (
    ${isMember(table)}
    and (status <> 'draft' or created_by = (select auth.uid()) or private.has_role(org_id, '{owner,admin}'))
  );
`;

const defineView = ({ table }) => `
create or replace view public.${table}_totals with (security_invoker = true) as
select t.org_id, o.name, t.status, count(*) as items, sum(t.amount) as amount, max(t.updated_at) as changed_at
from public.${table} t
join public.orgs o on o.id = t.org_id
group by t.org_id, o.name, t.status;
grant select on public.${table}_totals to authenticated;
`;

const guardedChange = ({ table }) => `
do $$
begin
  if not exists (select from pg_constraint where conname = '${table}_amount_check') then
    alter table public.${table} add constraint ${table}_amount_check check (amount >= 0) not valid;
  end if;
  if not exists (select from pg_policies where schemaname = 'public' and tablename = '${table}' and policyname = 'Owners edit') then
    execute format(
      'create policy "Owners edit" on public.%I for update to authenticated using (private.has_role(org_id, %L))',
      '${table}', '{owner}');
  end if;
end
$$;
`;

const seed = ({ number }) => `
create table private.labels_${number} (code text primary key, label text not null, position integer not null);
insert into private.labels_${number} (code, label, position) values
${Array.from({ length: 30 }, (_, place) => `  ('code_${place}', 'The label of item ${place}', ${place})`).join(',\n')}
on conflict (code) do nothing;
`;

/** Each kind stands as often as it is to be drawn. */
const CHANGES = [
  ...[addColumns, addColumns, addColumns, addColumns, defineFunction, defineFunction, defineFunction],
  ...[replacePolicy, replacePolicy, defineView, guardedChange, seed],
];

/** The names and texts of this many migrations. Every fourth creates a table, and each other one makes two changes. */
export function historyOf(size) {
  let state = 1;
  const random = (limit) => (state = (state * 48271) % 2147483647) % limit;
  const tables = [];
  const anyTable = () => tables[random(tables.length)];
  return Array.from({ length: size }, (_, place) => {
    const name = (topic) => `${20200101000000 + place}_${topic}.sql`;
    if (place === 0) return [name('foundation'), FOUNDATION];
    if (place % 4 === 1) {
      const [table, parent] = [`${NOUNS[random(NOUNS.length)]}s_${place}`, anyTable() ?? 'orgs'];
      tables.push(table);
      return [name(`create_${table}`), createTable({ table, parent, random })];
    }
    const table = anyTable();
    const change = (number) => CHANGES[random(CHANGES.length)]({ table, number, random });
    return [name(`change_${table}`), change(2 * place) + change(2 * place + 1)];
  });
}
