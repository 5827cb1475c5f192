create schema private;
create schema directory;
create schema ops;
create schema finance;
grant usage on schema directory, ops, finance to authenticated, service_role;

-- Only the server creates workspaces and adds members, so no client can join one or raise its own role.
create table public.workspaces (
  id uuid primary key default gen_random_uuid(),
  name text not null
);
create table public.workspace_members (
  workspace_id uuid not null references public.workspaces on delete cascade,
  user_id uuid not null references auth.users on delete cascade,
  role text not null default 'dispatcher' check (role in ('dispatcher', 'accountant')),
  primary key (workspace_id, user_id)
);
create index on public.workspace_members (user_id);

alter table public.workspaces enable row level security;
alter table public.workspace_members enable row level security;
revoke all on public.workspaces, public.workspace_members from anon, authenticated;
grant select on public.workspaces, public.workspace_members to authenticated;

create function private.my_workspace_ids() returns setof uuid
language sql stable security definer set search_path = '' as $$
  select workspace_id from public.workspace_members where user_id = auth.uid()
$$;

create function private.my_accounting_workspace_ids() returns setof uuid
language sql stable security definer set search_path = '' as $$
  select workspace_id from public.workspace_members where user_id = auth.uid() and role = 'accountant'
$$;

-- Superseded by my_workspace_ids().
create function private.user_workspaces() returns setof uuid
language sql stable security definer set search_path = '' as $$
  select workspace_id from public.workspace_members where user_id = auth.uid()
$$;

create policy workspaces_read on public.workspaces for select to authenticated
  using (id in (select private.my_workspace_ids()));
create policy members_read on public.workspace_members for select to authenticated
  using (workspace_id in (select private.my_workspace_ids()));
