import { inert, ownSchema } from './build.js';

/** What else migrations expect of a Supabase project. Nothing here is granted to an API role by name. */
export const SUPABASE_SERVICES = `
create table auth.audit_log_entries (
  instance_id uuid, id uuid primary key, payload json, created_at timestamptz, ip_address varchar(64)
);
create table auth.refresh_tokens (
  instance_id uuid, id bigserial primary key, token varchar(255), user_id varchar(255), revoked boolean,
  created_at timestamptz, updated_at timestamptz, parent varchar(255), session_id uuid
);
create table auth.mfa_challenges (
  id uuid primary key, factor_id uuid, created_at timestamptz, verified_at timestamptz, ip_address inet
);
create table auth.mfa_amr_claims (
  session_id uuid, created_at timestamptz, updated_at timestamptz, authentication_method text, id uuid primary key
);
create table auth.sso_providers (id uuid primary key, resource_id text, created_at timestamptz, updated_at timestamptz);
create type auth.aal_level as enum ('aal1', 'aal2', 'aal3');
create type auth.factor_status as enum ('unverified', 'verified');
create type auth.factor_type as enum ('totp', 'webauthn', 'phone');
alter table auth.identities alter id set default gen_random_uuid();
alter table storage.objects alter id set default gen_random_uuid();
${inert(`
realtime.send(payload jsonb, event text, topic text, private boolean = true) returns void
realtime.broadcast_changes(topic_name text, event_name text, operation text, table_name text, table_schema text, new record, old record, level text = 'ROW') returns void
`)}`;

/** Not every project has these two, and some make them by hand, so they are extensions that are created on first use. */
export const WEBHOOKS = `${ownSchema('supabase_functions')}
create table supabase_functions.hooks (
  id bigserial primary key, hook_table_id integer, hook_name text, created_at timestamptz, request_id bigint
);
create function supabase_functions.http_request() returns trigger language plpgsql as 'begin return new; end';
`;

export const MIGRATION_LOG = `${ownSchema('supabase_migrations')}
create table supabase_migrations.schema_migrations (version text primary key, statements text[], name text);
`;
