import { inert, ownSchema } from './build.js';

export const VAULT = `${ownSchema('vault')}
create table vault.secrets (
  id uuid primary key default gen_random_uuid(), name text, description text default '', secret text, key_id uuid,
  nonce bytea, created_at timestamptz default now(), updated_at timestamptz default now()
);
create view vault.decrypted_secrets as
  select id, name, description, secret, secret as decrypted_secret, key_id, nonce, created_at, updated_at
  from vault.secrets;
create function vault.create_secret(
  new_secret text, new_name text = null, new_description text = '', new_key_id uuid = null
) returns uuid language sql
  as 'insert into vault.secrets (secret, name, description) values ($1, $2, $3) returning id';
${inert(`
vault.update_secret(secret_id uuid, new_secret text = null, new_name text = null, new_description text = null, new_key_id uuid = null) returns void
`)}`;

export const PGSODIUM = `${ownSchema('pgsodium')}
create table pgsodium.key (
  id uuid primary key default gen_random_uuid(), status text, created timestamptz, expires timestamptz, key_type text,
  key_id bigserial, key_context bytea, name text, associated_data text, raw_key bytea, raw_key_nonce bytea,
  parent_key uuid, comment text, user_data text
);
create view pgsodium.valid_key as table pgsodium.key;
create view pgsodium.decrypted_key as select *, raw_key as decrypted_raw_key from pgsodium.key;
create view pgsodium.masking_rule as select null::oid as attrelid, null::integer as attnum where false;
create view pgsodium.mask_columns as select null::name as attname, null::oid as attrelid where false;
${inert(`
pgsodium.create_key(key_type text = null, name text = null) returns pgsodium.valid_key
pgsodium.crypto_aead_det_keygen() returns bytea
pgsodium.crypto_aead_det_noncegen() returns bytea
pgsodium.crypto_aead_det_encrypt(message bytea, additional bytea, key_uuid uuid, nonce bytea = null) returns bytea
pgsodium.crypto_aead_det_decrypt(message bytea, additional bytea, key_uuid uuid, nonce bytea = null) returns bytea
pgsodium.randombytes_buf(size integer) returns bytea
`)}`;

export const PGJWT = inert(`
url_encode(data bytea) returns text
url_decode(data text) returns bytea
algorithm_sign(signables text, secret text, algorithm text) returns text
sign(payload json, secret text, algorithm text = 'HS256') returns text
verify(token text, secret text, algorithm text = 'HS256') returns table (header json, payload json, valid boolean)
try_cast_double(inp text) returns double precision
`);
