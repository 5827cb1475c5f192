create table finance.invoices (
  id uuid primary key default gen_random_uuid(),
  workspace_id uuid not null references public.workspaces on delete cascade,
  bill_to_entity_id uuid not null references directory.entities,
  cents bigint not null
);
create index on finance.invoices (workspace_id);
create index on finance.invoices (bill_to_entity_id);
grant select, insert on finance.invoices to authenticated, service_role;

alter table finance.invoices enable row level security;
create policy invoices_read on finance.invoices for select to authenticated
  using (workspace_id in (select private.my_workspace_ids()));
create policy invoices_add on finance.invoices for insert to authenticated
  with check (
    workspace_id in (select private.my_accounting_workspace_ids())
    and bill_to_entity_id in (select private.visible_entity_ids())
  );
