export const API_ROLES = ['anon', 'authenticated'];
export const DEFAULT_EXPOSED_SCHEMAS = ['public', 'graphql_public'];

/** The schemas that Supabase fills and maintains. */
export const PLATFORM_SCHEMAS =
  `auth storage realtime _realtime _analytics extensions graphql graphql_public vault pgsodium
  pgsodium_masks pgbouncer net cron pgtle supabase_functions supabase_migrations`.split(/\s+/);

export function isPlatformRole(name: string): boolean {
  return (
    [...API_ROLES, 'service_role', 'authenticator', 'dashboard_user', 'pgbouncer'].includes(name) ||
    /^(supabase|pgsodium)_/.test(name)
  );
}

const CLIENTS = 'anon, authenticated, service_role';

const ROLES = `
create role anon noinherit;
create role authenticated noinherit;
create role service_role noinherit bypassrls;
create role authenticator noinherit login;
create role supabase_admin superuser bypassrls login;
create role supabase_auth_admin noinherit login;
create role supabase_storage_admin noinherit login;
create role supabase_functions_admin noinherit login;
create role supabase_realtime_admin noinherit;
create role supabase_replication_admin login;
create role supabase_read_only_user bypassrls login in role pg_read_all_data;
create role dashboard_user;
create role pgbouncer login;
grant ${CLIENTS} to authenticator, postgres;
`;

const SCHEMAS = `
create schema auth;
create schema extensions;
create schema graphql;
create schema graphql_public;
create schema realtime;
create schema storage;
create schema vault;
grant usage on schema public, auth, extensions, graphql_public, realtime, storage to ${CLIENTS};
create publication supabase_realtime;
`;

const EXTENSIONS = `
create extension pgcrypto schema extensions;
create extension "uuid-ossp" schema extensions;
create extension pg_stat_statements schema extensions;
create extension pg_graphql;
create extension supabase_vault;
`;

const AUTH = `
create table auth.users (
  instance_id uuid, id uuid primary key, aud varchar(255), role varchar(255), email varchar(255),
  encrypted_password varchar(255), email_confirmed_at timestamptz, invited_at timestamptz,
  confirmation_token varchar(255), confirmation_sent_at timestamptz, recovery_token varchar(255),
  recovery_sent_at timestamptz, email_change_token_new varchar(255), email_change varchar(255),
  email_change_sent_at timestamptz, last_sign_in_at timestamptz, raw_app_meta_data jsonb, raw_user_meta_data jsonb,
  is_super_admin boolean, created_at timestamptz, updated_at timestamptz, phone text, phone_confirmed_at timestamptz,
  phone_change text, phone_change_token varchar(255), phone_change_sent_at timestamptz, confirmed_at timestamptz,
  email_change_token_current varchar(255), email_change_confirm_status smallint, banned_until timestamptz,
  reauthentication_token varchar(255), reauthentication_sent_at timestamptz, is_sso_user boolean,
  deleted_at timestamptz, is_anonymous boolean
);
create table auth.identities (
  provider_id text, user_id uuid references auth.users, identity_data jsonb, provider text, last_sign_in_at timestamptz,
  created_at timestamptz, updated_at timestamptz, email text, id uuid primary key
);
create table auth.mfa_factors (
  id uuid primary key, user_id uuid references auth.users, friendly_name text, factor_type text, status text,
  created_at timestamptz, updated_at timestamptz, secret text, phone text, last_challenged_at timestamptz
);
create table auth.sessions (
  id uuid primary key, user_id uuid references auth.users, created_at timestamptz, updated_at timestamptz,
  factor_id uuid, aal text, not_after timestamptz, refreshed_at timestamp, user_agent text, ip inet, tag text
);
alter table auth.users enable row level security;
create function auth.jwt() returns jsonb language sql stable
  as $$ select nullif(current_setting('request.jwt.claims', true), '')::jsonb $$;
create function auth.uid() returns uuid language sql stable as $$ select (auth.jwt() ->> 'sub')::uuid $$;
create function auth.role() returns text language sql stable as $$ select auth.jwt() ->> 'role' $$;
create function auth.email() returns text language sql stable as $$ select auth.jwt() ->> 'email' $$;
`;

const STORAGE = `
create table storage.buckets (
  id text primary key, name text not null, owner uuid, created_at timestamptz, updated_at timestamptz,
  public boolean default false, avif_autodetection boolean default false, file_size_limit bigint,
  allowed_mime_types text[], owner_id text, type text
);
create table storage.objects (
  id uuid primary key, bucket_id text references storage.buckets, name text, owner uuid, created_at timestamptz,
  updated_at timestamptz, last_accessed_at timestamptz, metadata jsonb, path_tokens text[], version text,
  owner_id text, user_metadata jsonb, unique (bucket_id, name)
);
alter table storage.buckets enable row level security;
alter table storage.objects enable row level security;
grant all on storage.buckets, storage.objects to ${CLIENTS};
create function storage.foldername(name text) returns text[] language sql immutable
  as $$ select trim_array(string_to_array(name, '/'), 1) $$;
create function storage.filename(name text) returns text language sql immutable
  as $$ select split_part(name, '/', -1) $$;
create function storage.extension(name text) returns text language sql immutable
  as $$ select split_part(storage.filename(name), '.', -1) $$;
`;

const REALTIME = `
create table realtime.messages (
  topic text not null, extension text not null, payload jsonb, event text, private boolean,
  updated_at timestamp, inserted_at timestamp, id uuid
);
alter table realtime.messages enable row level security;
grant select, insert, update on realtime.messages to ${CLIENTS};
create function realtime.topic() returns text language sql stable
  as $$ select nullif(current_setting('realtime.topic', true), '') $$;
`;

const DEFAULT_GRANTS = `
alter default privileges in schema public grant all on tables to ${CLIENTS};
alter default privileges in schema public grant all on sequences to ${CLIENTS};
alter default privileges in schema public grant all on functions to ${CLIENTS};
`;

/** What is left of the default grants under `api.auto_expose_new_tables = false`. */
const REDUCED_DEFAULT_GRANTS = `
alter default privileges in schema public grant truncate, references, trigger, maintain on tables to ${CLIENTS};
alter default privileges in schema public grant update on sequences to ${CLIENTS};
`;

/** Makes, in an empty database, what a new Supabase project has that bears on access. */
export function supabaseSql({ autoExposeNewTables }: { readonly autoExposeNewTables: boolean }): string {
  const grants = autoExposeNewTables ? DEFAULT_GRANTS : REDUCED_DEFAULT_GRANTS;
  return [ROLES, SCHEMAS, EXTENSIONS, AUTH, STORAGE, REALTIME, grants, 'alter role postgres nosuperuser;'].join('');
}
