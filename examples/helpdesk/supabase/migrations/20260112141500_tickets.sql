create table public.tickets (
  id bigint generated always as identity primary key,
  company_id uuid not null references public.companies,
  subject text not null,
  requester jsonb not null,
  updated_at timestamptz not null default now()
);

create table public.canned_replies (
  id bigint generated always as identity primary key,
  company_id uuid not null references public.companies,
  body text not null
);

create index on public.tickets using gin (requester);

-- Every table that has a company gets RLS.
do $$
declare
  t text;
begin
  for t in
    select table_name from information_schema.columns
    where table_schema = 'public' and column_name = 'company_id'
  loop
    execute format('alter table public.%I enable row level security', t);
  end loop;
end $$;

create policy "Agents work their company's tickets" on public.tickets
  for all to authenticated
  using (private.works_at(company_id));

create policy "Customers follow their tickets" on public.tickets
  for select to authenticated
  using (requester ->> 'email' = auth.email());

create function public.touch() returns trigger language plpgsql as $$
begin
  new.updated_at := now();
  return new;
end $$;

create trigger touch before update on public.tickets for each row execute function public.touch();
