-- Pattern B. An entity with no owner, such as a public depot, is shared with everyone who is signed in.
create table directory.entities (
  id uuid primary key default gen_random_uuid(),
  owner_workspace_id uuid references public.workspaces on delete cascade,
  name text not null
);
create index on directory.entities (owner_workspace_id);
alter table directory.entities enable row level security;
grant select, insert, update, delete on directory.entities to authenticated, service_role;

create policy entities_read on directory.entities for select to authenticated
  using (owner_workspace_id is null or owner_workspace_id in (select private.my_workspace_ids()));
-- Flaw: any user can change or delete the shared entities.
create policy entities_write on directory.entities for all to authenticated
  using (owner_workspace_id is null or owner_workspace_id in (select private.my_workspace_ids()));

create function private.visible_entity_ids() returns setof uuid
language sql stable security definer set search_path = '' as $$
  select id from directory.entities
  where owner_workspace_id is null or owner_workspace_id in (select private.my_workspace_ids())
$$;

create function private.owned_entity_ids() returns setof uuid
language sql stable security definer set search_path = '' as $$
  select id from directory.entities where owner_workspace_id in (select private.my_workspace_ids())
$$;

-- Pattern D. Both ends are checked, so an edge never shows another workspace's entity.
create table directory.relationships (
  source_entity_id uuid not null references directory.entities on delete cascade,
  target_entity_id uuid not null references directory.entities on delete cascade,
  kind text not null,
  primary key (source_entity_id, target_entity_id, kind)
);
create index on directory.relationships (target_entity_id);
alter table directory.relationships enable row level security;
grant select, insert, delete on directory.relationships to authenticated, service_role;

create policy relationships_read on directory.relationships for select to authenticated
  using (
    source_entity_id in (select private.visible_entity_ids())
    and target_entity_id in (select private.visible_entity_ids())
  );
create policy relationships_add on directory.relationships for insert to authenticated
  with check (
    source_entity_id in (select private.owned_entity_ids())
    and target_entity_id in (select private.visible_entity_ids())
  );
-- Flaw: it selects from the identity table in place of owned_entity_ids().
create policy relationships_remove on directory.relationships for delete to authenticated
  using (
    source_entity_id in (select id from directory.entities where owner_workspace_id in (select private.my_workspace_ids()))
  );
