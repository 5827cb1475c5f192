-- Pattern A. The check also keeps a route from naming another workspace's customer.
create table ops.routes (
  id uuid primary key default gen_random_uuid(),
  workspace_id uuid not null references public.workspaces on delete cascade,
  customer_entity_id uuid not null references directory.entities,
  runs_on date not null
);
create index on ops.routes (workspace_id);
create index on ops.routes (customer_entity_id);
alter table ops.routes enable row level security;
grant select, insert, update, delete on ops.routes to authenticated, service_role;

create policy routes_all on ops.routes for all to authenticated
  using (workspace_id in (select private.my_workspace_ids()))
  with check (
    workspace_id in (select private.my_workspace_ids())
    and customer_entity_id in (select private.visible_entity_ids())
  );

-- Pattern C. With no WITH CHECK, the same condition holds for new and changed rows.
create table ops.stops (
  id uuid primary key default gen_random_uuid(),
  route_id uuid not null references ops.routes on delete cascade,
  place text not null
);
create index on ops.stops (route_id);
alter table ops.stops enable row level security;
grant select, insert, update, delete on ops.stops to authenticated, service_role;

create policy stops_all on ops.stops for all to authenticated
  using (route_id in (select id from ops.routes where workspace_id in (select private.my_workspace_ids())));
