-- Flaws: it bills a user and not an entity, and it is open until the next migration.
create table finance.invoices (
  id uuid primary key default gen_random_uuid(),
  workspace_id uuid not null references public.workspaces on delete cascade,
  bill_to_entity_id uuid not null references auth.users,
  cents bigint not null
);
create index on finance.invoices (workspace_id);
create index on finance.invoices (bill_to_entity_id);
grant select, insert on finance.invoices to authenticated, service_role;
