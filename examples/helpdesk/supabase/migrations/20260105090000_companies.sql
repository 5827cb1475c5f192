-- A help desk for many companies. It has faults on purpose: lint it to see them.
create table public.companies (
  id uuid primary key default gen_random_uuid(),
  name text not null
);

create table public.agents (
  company_id uuid not null references public.companies,
  user_id uuid not null references auth.users,
  role text not null default 'agent' check (role in ('agent', 'manager')),
  primary key (company_id, user_id)
);

alter table public.companies enable row level security;
alter table public.agents enable row level security;

create policy "Agents see their own seats" on public.agents
  for select to authenticated
  using (user_id = auth.uid());

create policy "Agents see their company" on public.companies
  for select to authenticated
  using (id in (select company_id from public.agents where user_id = auth.uid()));

create schema private;

create function private.works_at(company_id uuid) returns boolean
language sql stable security definer set search_path = '' as $$
  select exists (
    select 1 from public.agents a
    where a.company_id = company_id and a.user_id = auth.uid()
  )
$$;
