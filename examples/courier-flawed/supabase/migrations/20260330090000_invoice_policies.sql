alter table finance.invoices enable row level security;
create policy invoices_read on finance.invoices for select to authenticated
  using (workspace_id in (select private.my_workspace_ids()));
create policy invoices_add on finance.invoices for insert to authenticated
  with check (workspace_id in (select private.my_accounting_workspace_ids()));
