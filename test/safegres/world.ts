// Two orgs, everyone's personal org, and an outsider, in Constructive's tables.
export const ID = Object.fromEntries(
  ['ann', 'bob', 'cat', 'dan', 'eve', 'acme', 'zeta'].map((name, place) => [
    name,
    `00000000-0000-4000-8000-00000000000${place + 1}`,
  ]),
);
const { ann, bob, cat, dan, eve, acme, zeta } = Object.fromEntries(
  Object.entries(ID).map(([name, id]) => [name, `'${id}'`]),
);
export const USERS = ['ann', 'bob', 'cat', 'dan', 'eve'];

export const PLATFORM = `
create schema jwt_public;
create function jwt_public.current_user_id() returns uuid language sql stable set search_path = ''
  as $$ select nullif(current_setting('jwt.claims.user_id', true), '')::uuid $$;
create schema app_memberships_private;
create table app_memberships_private.app_memberships_sprt (
  actor_id uuid primary key, is_admin boolean default false, is_owner boolean default false, permissions bit(64) default 0::bit(64));
create table app_memberships_private.org_memberships_sprt (
  actor_id uuid, entity_id uuid, is_admin boolean default false, is_owner boolean default false,
  is_read_only boolean default false, permissions bit(64) default 0::bit(64), primary key (actor_id, entity_id));
create table app_memberships_private.org_hierarchy_sprts (entity_id uuid, ancestor_id uuid, descendant_id uuid, depth int);
create schema app_permissions_public;
create table app_permissions_public.org_permissions (name text, bitstr bit(64));
grant usage on schema jwt_public, app_memberships_private, app_permissions_public to authenticated;
grant select on all tables in schema app_memberships_private, app_permissions_public to authenticated;
`;

export const TABLES = `
create table projects (id int primary key, entity_id uuid, lead_id uuid, guest_ids uuid[]);
create table notes (
  id text primary key, owner_id uuid, editor_id uuid, entity_id uuid, project_id int, guest_ids uuid[],
  starts_at timestamptz, ends_at timestamptz, is_published boolean, published_at timestamptz, rank int);
`;

/** Ann owns acme and leads Bob, who leads Dan. Bob may bill. Cat is zeta's admin. Eve is in no org but her own. */
export const ROWS = `
insert into app_memberships_private.app_memberships_sprt (actor_id, is_admin)
  values (${ann}, true), (${bob}, false), (${cat}, false), (${dan}, false);
insert into app_memberships_private.org_memberships_sprt (actor_id, entity_id, is_owner)
  select id, id, true from unnest(array[${[ann, bob, cat, dan, eve]}]::uuid[]) id;
insert into app_memberships_private.org_memberships_sprt (actor_id, entity_id, is_admin, is_owner, permissions) values
  (${ann}, ${acme}, false, true, 1::bit(64)), (${bob}, ${acme}, false, false, 5::bit(64)),
  (${dan}, ${acme}, false, false, 0::bit(64)), (${cat}, ${zeta}, true, false, 0::bit(64));
insert into app_memberships_private.org_hierarchy_sprts values
  (${acme}, ${ann}, ${bob}, 1), (${acme}, ${bob}, ${dan}, 1), (${acme}, ${ann}, ${dan}, 2), (${zeta}, ${cat}, ${bob}, 1);
insert into app_permissions_public.org_permissions values ('bill', 4::bit(64)), ('plan', 1::bit(64));
insert into projects values (1, ${acme}, ${cat}, array[${eve}]::uuid[]), (2, ${zeta}, ${bob}, '{}');
insert into notes values
  ('A', ${ann}, ${cat}, ${acme}, 1, array[${cat}]::uuid[], 'yesterday', null, true, 'yesterday', 1),
  ('B', ${bob}, null, ${acme}, 1, '{}', 'yesterday', 'yesterday', true, 'tomorrow', 2),
  ('C', ${cat}, null, ${zeta}, 2, array[${ann}, ${bob}]::uuid[], 'tomorrow', null, false, 'yesterday', 3),
  ('D', ${dan}, null, ${acme}, null, null, 'yesterday', 'tomorrow', true, null, 0),
  ('E', ${eve}, null, ${eve}, null, null, null, null, null, null, null);
`;

/** Runs a statement as a user, and undoes it. */
export async function as(client, user, sql) {
  await client.query('begin; set local role authenticated');
  try {
    await client.query(
      "select set_config('jwt.claims.user_id', $1, true), set_config('request.jwt.claims', json_build_object('sub', $1::text)::text, true)",
      [ID[user] ?? ''],
    );
    return await client.query(sql);
  } finally {
    await client.query('rollback');
  }
}

/** The notes that Ann, Bob, Cat, Dan and Eve see, as `AB|B|C||`. */
export async function seen(client) {
  const views = [];
  for (const user of USERS)
    views.push((await as(client, user, 'select id from notes order by 1')).rows.map(({ id }) => id).join(''));
  return views.join('|');
}
